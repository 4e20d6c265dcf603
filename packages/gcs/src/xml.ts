const CHARACTERS: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** `text` as the content of an element. */
export function escapeXml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** The text of the first element called `name`, which has no attributes and no children. */
export function elementText(document: string, name: string): string | undefined {
  return new RegExp(`<${name}>([^<]*)</${name}>`)
    .exec(document)?.[1]
    ?.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(amp|lt|gt|quot|apos));/gi, (all, code?: string, entity?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (CHARACTERS[entity!] ?? all),
    );
}
