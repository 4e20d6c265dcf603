export { platform } from '#platform';
export { WRITE_ID } from '../driver/blob/blob.js';
export { hashInSlices, partSizes, type PartRule, type PartSizes } from '../driver/blob/parts.js';
export { checkHeaderMetadata, checkMetadataSize, checkUrlLife, metadataBytes } from '../driver/blob/store-limits.js';
export { OPEN_LAZILY, READ_WHOLE, opensLazily } from '../support/lazy-open.js';
export { partialReads } from '../driver/files/input-file.js';
export type { SinkOpener } from '../driver/files/lifetime.js';
export { describedBy, describingHeaders } from '../driver/http/description.js';
export { mentionsNetwork } from '../driver/http/errors.js';
export { statedSize } from '../driver/http/range.js';
export {
  ANONYMOUS_GUESSES,
  ENDPOINT_GUESSES,
  PROVIDER_GUESSES,
  REMOTE_OPTIONS,
} from '../driver/http/remote-options.js';
export { StreamBody } from '../driver/http/stream-body.js';
export { report, type DiagnosticEvents } from '../driver/requests/diagnostics.js';
export type { Download } from '../driver/requests/download.js';
export { provesWhole } from '../driver/requests/ranged-read.js';
export { foreignAnswer, hasCode, isLasting, isMissingKey, retryable } from '../driver/requests/store-error.js';
export { Block } from '../download/block.js';
export type { RunEnd } from '../download/block-line.js';
export { Downloader } from '../download/downloader.js';
export { FirstRead } from '../download/first-read.js';
export { Lease } from '../download/lease.js';
export { PROMPT_BYTES, type LinkModel } from '../download/link/link-model.js';
export { LINK, Links, type LinkHints } from '../download/link/links.js';
export { MAX_BLOCK_BYTES, MAX_CONCURRENCY } from '../download/parallel-reader.js';
export { factsOf, failureOfMany, messageOf, withFacts } from '../errors.js';
export { childLocation, requireFileLocation } from '../location/location.js';
export { SCHEMES } from '../location/schemes.js';
export type { Timer } from '../platform/platform.js';
export { abortable, onAbort, withSignals } from '../support/abort.js';
export { HEADER_TEXT, attributesOf, checkHeaderText } from '../support/attributes.js';
export { firstPast } from '../support/binary-search.js';
export { ENCRYPTION_GUESSES, NO_READ_ONLY, WRITE_OPTIONS, checkCall } from '../support/call-options.js';
export { checkedPieces } from '../support/checksum.js';
export { counting } from '../support/counting.js';
export { crcHasher, createCrc64, encodeCrc, extendCrc32c } from '../support/crc.js';
export { nextTurn, turnIsDue } from '../support/event-loop.js';
export { ForwardingFileSystem } from '../support/forwarding-file-system.js';
export { freeMemory, hastenCollection } from '../support/free-memory.js';
export { orNothing } from '../support/or-nothing.js';
export { forEachParallel } from '../support/parallel.js';
export { mergeRanges, splitRange, type MergedRange } from '../support/ranges.js';
export { copyBytes, isShared } from '../support/shared-bytes.js';
export { KIB, MIB, ceilPowerOfTwo, floorPowerOfTwo, type Span } from '../support/sizes.js';
export { startingOver } from '../support/start-over.js';
export { fromSystemError } from '../support/system-error.js';
export {
  MAX_TIMEOUT_MS,
  checkBytes,
  checkMethods,
  checkPosition,
  checkRanges,
  checkReadSize,
  endpointOption,
  integerOption,
  integerVariable,
  invalid,
  locationList,
  locationOf,
  prefixOption,
  refuseSetting,
} from '../support/validate.js';
export { checkWholeBuffer, choosesBytes } from '../support/whole-buffer.js';
export { parseXml, xmlChild, type Saxen, type XmlElement } from '../support/xml.js';
export { wrap } from '../support/wrap.js';
export { deleteInSteps } from '../transfer/delete-in-steps.js';
export { readPieces, type PieceOptions } from '../transfer/read-pieces.js';
export { streamCopy } from '../transfer/stream-copy.js';

// Of the kit, for the layers: they can then start without loading all that a provider needs.
export { Channel } from '../driver/channel/channel.js';
export { failure } from '../errors.js';
export { checkOptions } from '../support/unknown-options.js';
