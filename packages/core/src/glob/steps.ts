import { failure } from '../errors.js';
import { Location, type LocationInput } from '../location/location.js';
import { STAR, alternativesOf, type Token } from './syntax.js';

/** What one segment of a path must be, and what follows it. */
export interface Step {
  tokens: Token[];
  /** The text before the first wildcard. */
  prefix: string;
  /** `deep` is `**`, which takes any number of segments. */
  kind: 'literal' | 'wildcard' | 'deep';
  next?: Step;
}

/** A parsed glob: the root of its store, and the first step of each alternative. */
export interface Pattern {
  root: Location;
  steps: Step[];
}

function stepOf(tokens: Token[], next: Step | undefined): Step {
  const wildcard = tokens.findIndex((token) => typeof token !== 'string');
  const prefix = (tokens.slice(0, wildcard < 0 ? undefined : wildcard) as string[]).join('');
  if (tokens.length !== 2 || tokens.some((token) => token !== STAR)) {
    return { tokens, prefix, kind: wildcard < 0 ? 'literal' : 'wildcard', next };
  }
  // A last `**` must still take the file's name.
  return next?.kind === 'deep' ? next : { tokens, prefix, kind: 'deep', next: next ?? stepOf([STAR], undefined) };
}

function firstStep(tokens: Token[]): Step {
  let step: Step | undefined;
  for (let end = tokens.length; end >= 0;) {
    const slash = end === 0 ? -1 : tokens.lastIndexOf('/', end - 1);
    step = stepOf(tokens.slice(slash + 1, end), step);
    end = slash;
  }
  return step!;
}

function rootOf(location: Location): Location {
  const text = location.toString();
  return Location.of(text.slice(0, text.length - location.path.length));
}

/** Parses a location whose path is a glob. */
export function parsePattern(text: LocationInput): Pattern {
  const pattern = Location.of(text);
  if (/[*?{]/.test(pattern.host ?? '')) {
    throw failure('EINVAL', 'match', pattern, 'only the path may hold wildcards; name one bucket');
  }
  return { root: rootOf(pattern), steps: alternativesOf(pattern).map(firstStep) };
}

/** Only the latest star is ever retried, so the time is at most the product of the two lengths. */
export function matchesName(tokens: Token[], name: string[]): boolean {
  let [at, star, taken] = [0, -1, 0];
  for (let index = 0; index < name.length;) {
    const token = tokens[at];
    if (token === STAR) [star, taken] = [at++, index];
    else if (typeof token === 'function' ? token(name[index]!) : token === name[index])
      [at, index] = [at + 1, index + 1];
    else if (star >= 0) [at, index] = [star + 1, ++taken];
    else return false;
  }
  while (tokens[at] === STAR) at++;
  return at === tokens.length;
}

/** Takes one segment: gives the steps that apply beneath a directory of that name, and whether such a file matches. */
export function advance(steps: Step[], name: string): { beneath: Step[]; matches: boolean } {
  const characters = [...name];
  const beneath = new Set<Step>();
  let matches = false;
  for (const step of steps) {
    if (step.kind === 'deep') beneath.add(step);
    const { tokens, next } = step.kind === 'deep' ? step.next! : step;
    if (!matchesName(tokens, characters)) continue;
    if (next) beneath.add(next);
    else matches = true;
  }
  return { beneath: [...beneath], matches };
}

/** Tells whether a file at the relative `path` matches. */
export function matchesPath(steps: Step[], path: string): boolean {
  let state = { beneath: steps, matches: false };
  for (const name of path.split('/')) state = advance(state.beneath, name);
  return state.matches;
}

/** What can be known about a glob without I/O. */
export interface GlobDescription {
  /** The deepest directory that holds every match. It is the root, or ends in a slash. */
  base: Location;
  /** Tells whether a file with this `Location.path` matches. */
  matches: (path: string) => boolean;
}

/** Parses a pattern as `glob` does, to match paths that are already at hand. */
export function describeGlob(pattern: LocationInput): GlobDescription {
  const { root, steps } = parsePattern(pattern);
  let path = '';
  for (let level = steps; ; level = level.map((step) => step.next!)) {
    const { prefix } = level[0]!;
    if (!level.every((step) => step.kind === 'literal' && step.next && step.prefix === prefix)) break;
    path += `${prefix}/`;
  }
  return { base: root.appendSuffix(path), matches: (candidate) => matchesPath(steps, candidate) };
}
