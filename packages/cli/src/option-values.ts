import { InvalidArgumentError } from 'commander';
import type { Range } from './options.js';

/** Parses a whole number of 1 or more. */
export function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number of 1 or more.');
}

/** Parses `A-B`, `A-` or `-N`, as in HTTP. */
export function parseRange(text: string): Range {
  const [, first, last] = /^(?:bytes=)?(\d{0,15})-(\d{0,15})$/.exec(text) ?? [];
  if (!first && last) return { tail: Number(last) };
  const range = { first: Number(first), last: last ? Number(last) : Infinity };
  if (first && range.first <= range.last) return range;
  throw new InvalidArgumentError(
    'Give FIRST-LAST (inclusive, from 0), FIRST- for the rest, or -N for the last N bytes.',
  );
}

function pairsOf(text: string): unknown[][] {
  if (!text.trimStart().startsWith('{')) {
    // A comma belongs to a value unless a name and an equals sign follow it.
    return text.split(/,(?=[^,=]+=)/).map((pair) => /^\s*([^=]+)=([^]*)$/.exec(pair)?.slice(1) ?? []);
  }
  try {
    return Object.entries(JSON.parse(text) as object);
  } catch {
    return [[]];
  }
}

/** Parses `NAME=VALUE,NAME=VALUE` or a JSON object, and adds it to what the flag gave before. */
export function parseMetadata(text: string, before?: Record<string, string> | false): Record<string, string> {
  const pairs = pairsOf(text);
  if (pairs.every(([name, value]) => name && typeof value === 'string')) {
    return { ...before, ...Object.fromEntries(pairs as [string, string][]) };
  }
  throw new InvalidArgumentError('Give NAME=VALUE,NAME=VALUE or a JSON object of strings.');
}
