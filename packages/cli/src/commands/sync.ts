import { syncDirectory } from '@fs/core';
import type { Context } from '../context.js';
import { requireStored, type Operand, type Stored } from '../operands/operand.js';
import { withTreeOptions } from '../transfer/tree-options.js';

/** `fsctl sync` */
export async function sync(context: Context, operands: Operand[]): Promise<void> {
  const { fs, options } = context;
  const [source, target] = operands.map((operand) => requireStored(operand, 'sync')) as [Stored, Stored];
  await withTreeOptions(context, target.location, (tree) =>
    syncDirectory(fs, source.location, target.location, {
      ...tree,
      delete: options.delete,
      sizeOnly: options.sizeOnly,
    }),
  );
}
