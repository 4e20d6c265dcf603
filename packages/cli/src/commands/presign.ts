import type { Context } from '../context.js';
import { requireStored, type Operand } from '../operands/operand.js';

const DEFAULT_SECONDS = 3600;

/** `fsctl presign` */
export async function presign({ fs, options, report }: Context, operands: Operand[]): Promise<void> {
  const { expiresIn: expiresInSeconds = DEFAULT_SECONDS, method = 'GET' } = options;
  for (const { location } of operands.map((each) => requireStored(each, 'presign'))) {
    const url = await fs.signedUrl(location, { expiresInSeconds, method });
    await report.print({ location, method, expiresInSeconds, url }, url);
  }
}
