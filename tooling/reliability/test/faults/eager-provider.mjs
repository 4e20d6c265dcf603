/** Makes `fs` deaf to `OPEN_LAZILY`, so that it pins a file as it opens, and all bytes come with later reads. */
export function openingEagerly(fs) {
  const newInputFile = fs.newInputFile.bind(fs);
  fs.newInputFile = (...args) => {
    const file = newInputFile(...args);
    return { ...file, open: (options) => file.open({ signal: options?.signal }) };
  };
  return fs;
}

export async function createFileSystem({ module, options }) {
  return openingEagerly((await import(module)).createFileSystem(options));
}
