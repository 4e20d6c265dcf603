import { failure } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Location } from '../location/location.js';

/** Stands for `*`. */
export const STAR = Symbol('*');

/** One literal character, a test for one character (`?` or `[...]`), or a star. */
export type Token = string | ((character: string) => boolean) | typeof STAR;

/** A pair of braces with a comma inside: the index where each choice starts, and the index after the last. */
interface Group {
  starts: number[];
  end?: number;
}

// An escape, a class, or any one character. A `]` that comes first in a class is a member; no class holds a slash.
const LEXEME = /\\[^]|\[(?:[!^]|(?![!^]))(?:\\[^/]|[^\\/])(?:\\[^/]|[^\\/\]])*\]|[^]/gu;
const MEMBER = /\\?([^])(?:-\\?([^]))?/gu;

function classOf(lexeme: string): Token {
  const negated = /^.[!^]/.test(lexeme);
  const ranges = [...lexeme.slice(negated ? 2 : 1, -1).matchAll(MEMBER)].map(([, low, high = low]) => ({
    low: low!.codePointAt(0)!,
    high: high!.codePointAt(0)!,
  }));
  return (character) => {
    const code = character.codePointAt(0)!;
    return ranges.some(({ low, high }) => low <= code && code <= high) !== negated;
  };
}

function tokenOf(lexeme: string): Token {
  if (lexeme === '*') return STAR;
  if (lexeme === '?') return () => true;
  if (lexeme.length === 1) return lexeme;
  return lexeme.startsWith('[') ? classOf(lexeme) : lexeme.replace(/^\\/, '');
}

/** Maps the index of each brace and comma to its group. As in a shell, `{a}` and an unpaired brace are literal. */
function groupsOf(lexemes: string[]): Map<number, Group> {
  const groups = new Map<number, Group>();
  const open: Group[] = [];
  lexemes.forEach((lexeme, index) => {
    if (lexeme === '{') open.push({ starts: [index + 1] });
    else if (lexeme === ',') open.at(-1)?.starts.push(index + 1);
    else if (lexeme === '}') {
      const group = open.pop();
      if (!group || group.starts.length === 1) return;
      group.end = index + 1;
      for (const next of [...group.starts, group.end]) groups.set(next - 1, group);
    }
  });
  return groups;
}

/** Expands the braces in the path of `pattern`. It stops at the limit, so a refusal costs no more than a success. */
export function alternativesOf(pattern: Location): Token[][] {
  const lexemes = pattern.path.match(LEXEME) ?? [];
  const tokens = lexemes.map(tokenOf);
  const groups = groupsOf(lexemes);
  const alternatives: Token[][] = [];
  const current: Token[] = [];
  const untried = [{ index: 0, length: 0 }];
  for (let choice = untried.pop(); choice; choice = untried.pop()) {
    current.length = choice.length;
    for (let { index } = choice; index < tokens.length;) {
      const group = groups.get(index);
      if (!group) current.push(tokens[index++]!);
      else if (lexemes[index] !== '{') index = group.end!;
      else {
        for (const start of group.starts.slice(1).reverse()) untried.push({ index: start, length: current.length });
        index++;
      }
    }
    if (alternatives.push([...current]) + untried.length > LIMITS.globAlternatives) {
      const detail = `its braces expand to more than ${LIMITS.globAlternatives} alternatives; use * or [...]`;
      throw failure('EINVAL', 'match', pattern, detail);
    }
  }
  return alternatives;
}

/** Puts a backslash before each character that `glob` would take as special. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?[\]{},]/g, '\\$&');
}
