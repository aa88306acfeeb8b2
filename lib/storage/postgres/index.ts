import type { Vendor } from '../driver.js';
import { postgresDialect } from './dialect.js';
import { type ClientOrPool, PostgresDriver } from './driver.js';

function isClientOrPool(target: object): target is ClientOrPool {
  return ['query', 'connect'].every((name) => typeof Reflect.get(target, name) === 'function');
}

export const postgres: Vendor = {
  dialect: postgresDialect,
  example: '"postgres://user@host/database", or a pg Pool or connected Client',
  driverFor(target, settings) {
    const ours =
      typeof target === 'string' ? /^postgres(?:ql)?:\/\//.test(target) : isClientOrPool(target);
    return ours ? new PostgresDriver(target as string | ClientOrPool, settings) : undefined;
  },
};
