// Node has no API that lists or forgets ES modules, or that lists loader hooks. The in-process
// inspector, which opens no port, can read the `require` that Node's own modules use.
import { createRequire } from 'node:module';

interface Remote {
  readonly objectId?: string;
}

type Properties = { name: string; value?: Remote }[];

interface InspectorReply {
  readonly result: Remote & Properties;
  readonly internalProperties?: Properties;
  readonly privateProperties?: Properties;
}

/** The inspector and our code exchange values through a global of this name, for a moment. */
const SLOT = '__reloaderSlot';

function named(properties: Properties | undefined, name: string): Remote | undefined {
  return properties?.find((property) => property.name === name)?.value;
}

/** Returns the value that `find` picks from what the inspector shows of `subject`. */
function inspect(
  subject: object,
  find: (shown: InspectorReply, open: (remote?: Remote) => InspectorReply) => Remote | undefined,
): unknown {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  const post = (method: string, parameters: object): InspectorReply => {
    let reply: unknown;
    session.post(method, parameters, (_, result) => {
      reply = result;
    });
    if (!reply) throw new Error(`the inspector refuses ${method}`);
    return reply as InspectorReply;
  };
  const open = (remote?: Remote): InspectorReply =>
    post('Runtime.getProperties', { objectId: remote?.objectId, ownProperties: true });
  session.connect();
  try {
    Reflect.set(globalThis, SLOT, subject);
    post('Runtime.callFunctionOn', {
      objectId: find(open(post('Runtime.evaluate', { expression: SLOT }).result), open)?.objectId,
      functionDeclaration: `function () { ${SLOT} = this; }`,
    });
    return Reflect.get(globalThis, SLOT);
  } finally {
    session.disconnect();
    Reflect.deleteProperty(globalThis, SLOT);
  }
}

let requireOfNode: unknown;

/** Loads one of Node's internal modules. It throws where Node does not let us. */
export function requireInternal<Exports>(name: string): Exports {
  requireOfNode ??= inspect(createRequire, ({ internalProperties }, open) => {
    const [innermost] = open(named(internalProperties, '[[Scopes]]')).result;
    return named(open(innermost?.value).result, 'require');
  });
  return (requireOfNode as (id: string) => Exports)(`internal/${name}`);
}

export function privateField(owner: object, name: `#${string}`): unknown {
  return inspect(owner, ({ privateProperties }) => named(privateProperties, name));
}

/** Throws unless `owner` has all these members. */
export function expectMembers(label: string, owner: object, names: readonly string[]): void {
  const missing = names.find((name) => Reflect.get(owner, name) === undefined);
  if (missing) throw new Error(`this Node has no ${label}.${missing}`);
}
