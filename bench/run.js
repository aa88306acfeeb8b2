// The benchmark's command. See --help.
import { dialects, withDatabases } from './databases/index.js';
import { readOptions, USAGE } from './options.js';
import { readPage, writeDocuments } from './report/documents.js';
import { describeMachine } from './report/machine.js';
import { printSummary, printTable } from './report/terminal.js';

function labelled(table, dialect) {
  if (!dialect) return table;
  const database = dialects[dialect].title;
  return { ...table, database, title: `${database}: ${table.title}` };
}

/** A section that fails is reported, and the others still run. */
async function runSection(section, context) {
  try {
    const tables = (await section.measure(context)).map((table) =>
      labelled(table, context.dialect),
    );
    tables.forEach(printTable);
    return tables;
  } catch (error) {
    const where = context.dialect ? ` on ${context.dialect}` : '';
    console.error(`The section "${section.name}" failed${where}. ${error.stack}\n`);
    process.exitCode = 1;
    return [];
  }
}

async function runSections(options, databases) {
  const tables = [];
  for (const section of options.sections) {
    for (const dialect of section.usesDatabase ? options.dialects : [undefined]) {
      tables.push(...(await runSection(section, { dialect, databases, options })));
    }
  }
  return { tables, machine: describeMachine(databases.versions, options.rounds) };
}

async function run(options) {
  if (options.help) return console.log(USAGE);
  // A page with no place for the figures is better found before the run than after it.
  if (options.write) readPage(options.docs);
  const { tables, machine } = await withDatabases((databases) => runSections(options, databases));
  console.log(machine);
  printSummary(tables, process.uptime());
  if (!options.write) return;
  if (process.exitCode) throw new Error('Nothing was written, since a section failed.');
  await writeDocuments(options.docs, tables, machine);
}

try {
  await run(readOptions());
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
