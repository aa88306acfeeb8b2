import { resolve } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';

const folder = import.meta.dirname;
const probe = resolve(folder, 'probe.ts');

/** The project in this folder, with one more file whose text the tests set. */
function languageService() {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const { options, fileNames } = ts.getParsedCommandLineOfConfigFile(
    resolve(folder, 'tsconfig.json'),
    {},
    host,
  );
  let text = '';
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => options,
    getScriptFileNames: () => [...fileNames, probe],
    getScriptVersion: (name) => (name === probe ? text : ''),
    getScriptSnapshot: (name) =>
      ts.ScriptSnapshot.fromString(name === probe ? text : (ts.sys.readFile(name) ?? '')),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  const write = (code) =>
    (text = `import { db } from './schema.js';\nconst artists = db.resultset('Artist');\n${code}`);
  const errorsIn = (name) =>
    [...service.getSyntacticDiagnostics(name), ...service.getSemanticDiagnostics(name)].map(
      (error) => ({
        line: error.file.getLineAndCharacterOfPosition(error.start).line + 1,
        text: ts.flattenDiagnosticMessageText(error.messageText, '\n'),
      }),
    );
  return {
    fileNames,
    errorsIn,
    errorOf(code) {
      write(code);
      return errorsIn(probe)
        .map((error) => error.text)
        .join('\n');
    },
    /** What the editor offers where the code has a bar. */
    completionsIn(code) {
      const position = write(code).indexOf('|');
      write(code.replace('|', ''));
      const entries = service.getCompletionsAtPosition(probe, position, {})?.entries ?? [];
      return entries.map((entry) => entry.name.replaceAll('"', ''));
    },
  };
}

describe('types', function () {
  this.timeout(120_000);
  let editor;
  before(() => (editor = languageService()));

  it('infers and refuses what the files in this folder say, and accepts the examples', () => {
    expect(editor.fileNames.map((name) => name.split('/').at(-1))).to.include.members([
      'inferred.ts',
      'refused.ts',
    ]);
    for (const name of editor.fileNames) expect(editor.errorsIn(name), name).to.deep.equal([]);
  });

  it('names a misspelt column in a few lines', () => {
    const message = editor.errorOf(`artists.search({ bornin: 'x' })`);
    expect(message).to.contain("'bornin' does not exist");
    expect(message.length).to.be.below(600);
  });

  it('names a misspelt relationship and a misspelt attribute', () => {
    expect(editor.errorOf(`artists.search(null, { prefetch: 'albms' })`)).to.contain('"albums"');
    expect(editor.errorOf(`artists.search(null, { rows: 1, ordreBy: 'id' })`)).to.contain(
      'ordreBy',
    );
  });

  const completions = [
    ['artists.search({ | })', ['name', 'bornIn', 'or']],
    ['artists.search({ name: { | } })', ['like', 'in']],
    [`artists.search({ | }, { join: 'albums' })`, ['albums.title']],
    ['artists.search(null, { | })', ['orderBy', 'prefetch', 'page']],
    [`artists.search(null, { join: '|' })`, ['albums', 'bio']],
    [`artists.search(null, { orderBy: '|' })`, ['name', 'name DESC']],
    ['artists.search(null, { prefetch: { | } })', ['albums', 'bio']],
    [`artists.search(null, { prefetch: { albums: '|' } })`, ['tracks', 'artist']],
    ['artists.search(null, { prefetch: { albums: { | } } })', ['tracks', 'artist']],
    [`artists.search(null, { prefetch: ['bio', { | }] })`, ['albums']],
  ];
  for (const [code, offered] of completions) {
    it(`completes ${code}`, () => expect(editor.completionsIn(code)).to.include.members(offered));
  }
});
