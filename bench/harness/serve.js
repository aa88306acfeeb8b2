/** Answers the calls of the process that started this one with `startWorker`. */
export function serve(methods) {
  process.on('message', async ({ method, parameters }) => {
    try {
      process.send({ result: await methods[method](...parameters) });
    } catch (error) {
      process.send({ error: error.stack });
    }
  });
  process.once('disconnect', () => process.exit());
  process.send({});
}
