import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

/** Every import in the text of `file`, those of types too. A relative one has the source it names as `target`. */
function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.map(({ fileName: name, pos }) => ({
    name,
    offset: pos,
    target: name.startsWith('.') ? resolve(dirname(file), name.replace(/\.([cm]?)js$/, '.$1ts')) : undefined,
  }));
}

const scanned = new Map();

/** The sources that a file on disk imports. An editor keeps this module loaded, so a changed file is read again. */
function targetsOf(file) {
  if (!existsSync(file) || !statSync(file).isFile()) return [];
  const text = readFileSync(file, 'utf8');
  if (scanned.get(file)?.text !== text) {
    scanned.set(file, { text, targets: importsIn(file, text).flatMap(({ target }) => target ?? []) });
  }
  return scanned.get(file).targets;
}

/** The shortest chain of imports that leads from `start` to `goal`, if there is one. */
function chain(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, steps] of chains) {
    if (file === goal) return steps;
    for (const next of targetsOf(file)) if (!chains.has(next)) chains.set(next, [...steps, next]);
  }
  return undefined;
}

const pathFrom = (directory, file) => relative(directory, file).replaceAll(sep, '/');

/** A rule that reports each import about which `objection` has something to say. */
function importRule(schema, objection) {
  return {
    meta: { type: 'problem', schema },
    create: (context) => ({
      Program() {
        const file = resolve(context.cwd, context.filename);
        for (const imported of importsIn(file, context.sourceCode.text)) {
          const message = objection(file, imported, context);
          if (message) context.report({ loc: context.sourceCode.getLocFromIndex(imported.offset), message });
        }
      },
    }),
  };
}

/** Unlike the `no-cycle` of the import plugins, it counts an import of types. */
const noCircles = importRule([], (file, { target }) => {
  const steps = target && chain(target, file);
  return (
    steps && `Imports go in a circle: ${[file, ...steps].map((each) => pathFrom(dirname(file), each)).join(' → ')}`
  );
});

/** Takes a source directory and its rooms, as `import-rules.js` describes them. */
const rooms = importRule([{ type: 'string' }, { type: 'object' }], (file, { name, target }, { options }) => {
  const [directory, plan] = options;
  // ESLint may be started in any directory.
  const root = file.slice(0, file.replaceAll(sep, '/').lastIndexOf(`/${directory}/`) + directory.length + 1);
  const within = (each, room) => {
    const path = pathFrom(root, each);
    return room.endsWith('/') ? path.startsWith(room) : path === room;
  };
  const room = Object.keys(plan).find((each) => within(file, each));
  if (!room) return undefined;
  const { only, never, sealed } = plan[room];
  const among = (list) => target !== undefined && list.some((each) => within(target, each));
  if (never && among(never)) return `${room} may not import ${name}, nor anything else of ${never.join(', ')}.`;
  if (only && (target || sealed) && !among([room, ...only])) {
    return `${room} may not import ${name}; it may use ${['itself', ...only].join(', ')}.`;
  }
  return undefined;
});

/** ESLint rules about how the files of one package import each other. */
export default { rules: { 'no-circles': noCircles, rooms } };
