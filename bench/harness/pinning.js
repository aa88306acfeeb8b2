// Cores differ in speed, and a round trip between two varies, by more than the contenders do.
import { execFileSync, spawnSync } from 'node:child_process';

const OWN_CORES = ['--pid', '--cpu-list'];

/** The cores that this process may use, such as "0-3", or undefined without taskset. */
function allowedCores() {
  const { status, stdout } = spawnSync('taskset', [...OWN_CORES, String(process.pid)]);
  return status === 0 ? String(stdout).trim().split(' ').at(-1) : undefined;
}

const moveTo = (cores) => execFileSync('taskset', [...OWN_CORES, cores, String(process.pid)]);

/** The core that all timed processes share, or undefined without taskset. */
export const sharedCore = () => allowedCores()?.split(/[,-]/).at(-1);

/** Calls `start` while on one core, which the processes that it starts inherit. */
export async function startOnOneCore(start) {
  const allowed = allowedCores();
  if (!allowed) return { started: await start() };
  const core = sharedCore();
  moveTo(core);
  try {
    return { started: await start(), core };
  } finally {
    moveTo(allowed);
  }
}

/** A command line that runs on `core`, if there is one. */
export const onCore = (core, command) =>
  core === undefined ? command : ['taskset', '--cpu-list', core, ...command];
