// A whole program that prints one row. It loads nothing but the contender.
const { writeSync } = process.getBuiltinModule('node:fs');
const { module, variant, database, method, input } = JSON.parse(process.argv[2]);
const contender = await (await import(module)).open(database, variant);
writeSync(1, JSON.stringify(await contender[method](input)));
process.exit();
