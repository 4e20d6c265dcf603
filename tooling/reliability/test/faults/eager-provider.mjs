/** Makes `fs` ignore `OPEN_LAZILY` and name no store, so that opening only pins a file, and all bytes come with reads. */
export function openingEagerly(fs) {
  const newInputFile = fs.newInputFile.bind(fs);
  fs.newInputFile = (...args) => {
    const file = newInputFile(...args);
    const open = async (options) => {
      const channel = await file.open({ signal: options?.signal });
      return Object.defineProperty(channel, 'hints', { value: { ...channel.hints, store: undefined } });
    };
    return { ...file, open };
  };
  return fs;
}

export async function createFileSystem({ module, options }) {
  return openingEagerly((await import(module)).createFileSystem(options));
}
