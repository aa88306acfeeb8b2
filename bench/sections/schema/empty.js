// The start-up of Node alone. Unlike an import, this way of printing loads no module.
process.getBuiltinModule('node:fs').writeSync(1, '{}');
