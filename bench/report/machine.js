import { readFileSync } from 'node:fs';
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os';

const FROM_ROOT = ['better-sqlite3', 'pg', 'typescript'];
const manifest = (folder) =>
  JSON.parse(readFileSync(new URL(`${folder}/package.json`, import.meta.url)));
const installed = (folder, name) => `${name} ${manifest(`${folder}/node_modules/${name}`).version}`;

/** A sentence on the hardware and the versions that a run used. */
export function describeMachine(databaseVersions, rounds) {
  const memory = Math.round(totalmem() / 2 ** 30);
  const hardware = `${cpus()[0].model.trim()} (${availableParallelism()} cores, ${memory} GB)`;
  const versions = [
    `Node ${process.versions.node}`,
    ...Array.from(databaseVersions, (pair) => pair.join(' ')),
    ...FROM_ROOT.map((name) => installed('../..', name)),
    ...Object.keys(manifest('..').dependencies).map((name) => installed('..', name)),
  ];
  return `Medians of ${rounds} rounds on ${hardware}, ${type()} ${arch()}, with ${versions.join(', ')}.`;
}
