import type { Target } from '../query/compiler.js';
import type { Source } from '../schema/source.js';
import type { Storage } from '../storage/storage.js';
import { deployStatements } from './statements.js';

export async function deploy(
  sources: readonly Source[],
  target: Target,
  storage: Storage,
): Promise<void> {
  const statements = deployStatements(sources, target);
  await storage.txnDo(async () => {
    for (const sql of statements)
      await storage.execute({ sql, params: [], kind: 'raw', sources: [] });
  });
}
