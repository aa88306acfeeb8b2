// A round trip between two cores takes a time that varies more than the contenders do.
import { execFileSync, spawnSync } from 'node:child_process';

const OWN_CORES = ['--pid', '--cpu-list'];

/** The cores that this process may use, such as "0-3", or undefined without taskset. */
function allowedCores() {
  const { status, stdout } = spawnSync('taskset', [...OWN_CORES, String(process.pid)]);
  return status === 0 ? String(stdout).trim().split(' ').at(-1) : undefined;
}

const moveTo = (cores) => execFileSync('taskset', [...OWN_CORES, cores, String(process.pid)]);

/** Calls `start` while on one core, which the processes that it starts inherit. */
export async function startOnOneCore(start) {
  const allowed = allowedCores();
  if (!allowed) return { started: await start() };
  const core = allowed.split(/[,-]/).at(-1);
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
