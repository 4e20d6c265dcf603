import { invalid } from '../support/validate.js';
import { matchesName } from './steps.js';
import { STAR, type Token } from './syntax.js';

/** One rule of {@link pathFilter}. */
export type FilterRule = { include: string } | { exclude: string };

// A class, or any one character. A `]` that comes first in a class is a member, and nothing is an escape.
const LEXEME = /\[(?:!|(?!!))[^][^\]]*\]|[^]/gu;

function tokenOf(lexeme: string): Token {
  if (lexeme === '*') return STAR;
  if (lexeme === '?') return () => true;
  if (lexeme.length === 1 || !lexeme.startsWith('[')) return lexeme;
  const negated = lexeme[1] === '!';
  const ranges = [...lexeme.slice(negated ? 2 : 1, -1).matchAll(/([^])(?:-([^]))?/gu)];
  const code = (character: string): number => character.codePointAt(0)!;
  return (found) =>
    ranges.some(([, low, high = low]) => code(low!) <= code(found) && code(found) <= code(high!)) !== negated;
}

/**
 * A `filter` for trees, from rules as `aws s3` has them: every path is included, and the last rule that matches the
 * whole path decides. `*` is any text and `?` any character, slashes too; `[a-z]` and `[!a-z]` are classes.
 */
export function pathFilter(rules: readonly FilterRule[]): (path: string) => boolean {
  const parsed = rules.map((rule) => {
    const pattern = 'include' in rule ? rule.include : rule.exclude;
    if (typeof pattern !== 'string') throw invalid('rule', 'a pattern as its include or exclude', pattern);
    return { includes: 'include' in rule, tokens: (pattern.match(LEXEME) ?? []).map(tokenOf) };
  });
  return (path) => {
    const characters = [...path];
    return parsed.findLast(({ tokens }) => matchesName(tokens, characters))?.includes ?? true;
  };
}
