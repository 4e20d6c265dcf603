import { SwitchingFileSystem, type FileSystem } from '@fs/core';
import type { S3Options } from '@fs/s3';
import type { Options } from './options.js';
import { UsageError } from './usage-error.js';

/** The schemes that lead to S3. */
export const S3_SCHEMES = ['s3', 's3a', 's3n', 's3x'];

function s3Encryption({ sse, sseKmsKeyId: kmsKeyId }: Options): S3Options['encryption'] {
  if (kmsKeyId === undefined) return sse && { type: sse };
  if (sse === 'AES256') throw new UsageError('--sse-kms-key-id needs --sse aws:kms, and not AES256');
  return { type: sse ?? 'aws:kms', kmsKeyId };
}

/**
 * Opens the providers of these lower-case schemes and no others: an SDK takes longer to load than most commands run.
 * There is one for each operand, `undefined` for a pipe, and the last is that of the target.
 */
export async function openStores(schemes: (string | undefined)[], options: Options): Promise<SwitchingFileSystem> {
  const { endpointUrl: endpoint, region, profile, acl, sseKmsKeyId } = options;
  const anonymous = options.signRequest === false || options.anonymous;
  const isS3 = (scheme: string | undefined): boolean => S3_SCHEMES.includes(scheme ?? '');
  const usesS3 = schemes.some(isS3);
  const target = schemes.at(-1);
  if (target === 'gs' && options.sse) throw new UsageError('--sse is for S3; on GCS give --sse-kms-key-id alone');
  const stores: FileSystem[] = [];
  if (schemes.includes('')) {
    const { LocalFileSystem } = await import('@fs/local');
    stores.push(new LocalFileSystem({ root: '/' }));
  }
  if (usesS3) {
    // The SDK's notice about its future releases is for whoever upgrades it, not for each run of a command.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
    const { S3FileSystem } = await import('@fs/s3');
    const writes = isS3(target) && { acl, encryption: s3Encryption(options) };
    const requesterPays = options.requestPayer !== undefined;
    stores.push(new S3FileSystem({ endpoint, region, profile, anonymous, requesterPays, allowS3x: true, ...writes }));
  }
  if (schemes.includes('gs')) {
    const { GcsFileSystem } = await import('@fs/gcs');
    stores.push(
      new GcsFileSystem({
        // Without S3 in the command, ignoring --endpoint would send requests to a server the user did not mean.
        endpoint: options.gcsEndpoint ?? (usesS3 ? undefined : endpoint),
        anonymous,
        projectId: options.project,
        userProject: options.billingProject,
        ...(target === 'gs' && {
          acl,
          encryption: sseKmsKeyId === undefined ? undefined : { kmsKeyName: sseKmsKeyId },
        }),
      }),
    );
  }
  return new SwitchingFileSystem(stores);
}
