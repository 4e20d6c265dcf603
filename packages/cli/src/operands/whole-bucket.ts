import { describeGlob } from '@fs/core';
import { UsageError } from '../usage-error.js';
import { isRoot } from './bucket.js';
import type { Selection } from './selection.js';

// These share no character and differ in length, so a glob that takes both is not choosing by name.
const UNLIKE_NAMES = ['q7x', 'Zk_09.w-vB'];

function takesEverything(selection: Selection): boolean {
  if (selection.kind !== 'glob') return selection.kind === 'directory' && isRoot(selection.location);
  const { base, matches } = describeGlob(selection.pattern);
  const takes = (name: string): boolean => matches(base.path + name) || matches(`${base.path}${name}/${name}`);
  return isRoot(base) && UNLIKE_NAMES.every(takes);
}

/** Refuses to delete from a selection that is a whole bucket, which is often an unset variable in a script. */
export function refuseWholeBucket(selection: Selection): void {
  if (!takesEverything(selection)) return;
  const whole = selection.location.scheme === undefined ? 'disk' : 'bucket';
  throw new UsageError(`${selection.location.redacted()} is the whole ${whole}; add --force to empty it`);
}
