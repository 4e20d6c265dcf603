const WEB = /^https?:/i;
/** What stands before the `@` of an Azure location is its container. */
const CONTAINER_AT_ACCOUNT = /^(?:abfs|wasb)s?:\/\/\$?[a-z0-9-]{3,63}@[^@/]*(?:\/|$)/i;

/** Hides the query and the fragment of a web address, where a signature or a token may be. */
export function withoutQuery(text: string): string {
  return WEB.test(text) ? text.replace(/([?#])[^]+/, '$1***') : text;
}

/** The text of a location with `***` in place of each part that may be a secret. */
export function redact(text: string, userInfo: string | undefined): string {
  if (userInfo === undefined || CONTAINER_AT_ACCOUNT.test(text)) return withoutQuery(text);
  const start = text.indexOf('//') + 2;
  // The `@` may then belong to the query, or the `?` to a password.
  const rest = WEB.test(text) && /[?#]/.test(userInfo) ? '' : text.slice(start + userInfo.length);
  return withoutQuery(`${text.slice(0, start)}***${rest}`);
}
