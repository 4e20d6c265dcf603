import { Option, type Command } from 'commander';
import type { FilterRule } from '@fs/core';
import { parseCount, parseMetadata } from './option-values.js';

/** The options of every command. */
export function withGlobalOptions(program: Command): Command {
  return program
    .option('--endpoint, --endpoint-url <url>', 'the S3 server (default: AWS_ENDPOINT_URL, or AWS)')
    .option('--region <name>', 'the S3 region to try first')
    .option('--profile <name>', 'the AWS profile')
    .addOption(new Option('--request-payer [who]', 'pay for a requester-pays S3 bucket').choices(['requester']))
    .option('--gcs-endpoint <url>', 'the GCS server')
    .option('--project <id>', 'the Google Cloud project')
    .option('--billing-project <id>', 'the project that pays for a requester-pays GCS bucket')
    .option('--anonymous', 'send no credentials, for a public bucket')
    .option('--no-sign-request', 'the same as --anonymous')
    .option('--no-glob', 'take * ? [ and { in a location literally')
    .option('--json', 'print one JSON object per line')
    .option('--stats', 'print totals and read-ahead statistics on standard error')
    .option('-q, --quiet', 'print neither what was done nor a progress bar')
    .option('--no-progress', 'show no progress bar');
}

/** `--exclude` and `--include` fill one list, because their order counts. */
export function filtering(command: Command): Command {
  const rules: FilterRule[] = [];
  return command
    .setOptionValue('rules', rules)
    .option('--exclude <pattern>', 'leave out the paths that match; * also matches /', (exclude) =>
      rules.push({ exclude }),
    )
    .option('--include <pattern>', 'take them after all; the last match decides', (include) => rules.push({ include }));
}

/** The options of the commands that change files. */
export function changing(command: Command): Command {
  return filtering(command).option('--dryrun, --dry-run', 'print what would be done, and change nothing');
}

/** The options of the commands that write files. */
export function writing(command: Command): Command {
  const encryption = new Option('--sse [type]', 'how S3 encrypts uploads');
  return changing(command)
    .option('--follow-symlinks', 'copy what links lead to, directories too')
    .option('--concurrency <files>', 'how many files at once (default: up to 128, by their size)', parseCount)
    .option('--content-type <type>', 'the content type of uploads (default: by extension)')
    .option('--cache-control <value>', 'the Cache-Control of uploads')
    .option('--content-disposition <value>', 'the Content-Disposition of uploads')
    .option('--metadata <pairs>', 'the metadata of uploads: NAME=VALUE,… or a JSON object', parseMetadata)
    .option('--no-metadata', "leave out the source's metadata")
    .option('--storage-class <class>', "the storage class of uploads, in the store's own terms")
    .option('--acl <name>', "the canned ACL of uploads, in the store's own terms")
    .addOption(encryption.choices(['AES256', 'aws:kms', 'aws:kms:dsse']).preset('AES256'))
    .option('--sse-kms-key-id <key>', 'the KMS key of uploads, on S3 or GCS');
}
