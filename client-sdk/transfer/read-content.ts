import { InvalidArgumentError } from '../../shared/errors.ts'
import { readJsonNodes } from '../../shared/transfer/json/read-json-nodes.ts'
import { NamespaceCollector } from '../../shared/transfer/namespace-collector.ts'
import {
  policyProperty,
  uuidBehaviors,
  type PortablePages,
  type UuidBehavior,
} from '../../shared/transfer/portable-node.ts'
import type { Source } from '../../shared/transfer/source.ts'
import { readXml } from '../../shared/transfer/xml/read-xml.ts'
import type { Scalar } from '../../shared/values/typed-value.ts'
import { upload } from '../binaries/upload.ts'
import type { Entry } from '../cache/entry.ts'
import { checkOptions } from '../check-argument.ts'
import { entryAt } from '../session/find-items.ts'
import type { SessionState } from '../session/session-state.ts'

const largestInRequest = 65_536

/** How to import a file. */
export interface ImportOptions {
  /** What to do when a referenceable node's identifier is in use. `throw` by default. */
  uuidBehavior?: UuidBehavior
  /** Gives the top node this name instead of the file's. */
  name?: string
  /** Leaves out the file's access policies, so that its nodes are as open as their destination. */
  skipPolicies?: boolean
  /** The encoding of bytes that have no byte-order mark. By default the declared one, or UTF-8. */
  encoding?: string
}

/** How to import JSON. */
export interface JsonImportOptions extends ImportOptions {
  /** Takes strings that are ISO 8601 dates for dates. */
  dates?: boolean
}

/** A file, and how it is to be read. */
export type ImportRequest = { parentPath: string; source: Source } & (
  { format: 'xml'; options: ImportOptions } | { format: 'json'; options: JsonImportOptions }
)

/** A file that is being read for its destination. */
export interface Content {
  readonly parent: Entry
  readonly pages: PortablePages
  readonly uuidBehavior: UuidBehavior
  /** The namespaces that the pages so far need, and that are not registered. */
  readonly namespaces: Record<string, string>
}

/** Finds the destination, and starts to read. */
export async function readContent(state: SessionState, request: ImportRequest): Promise<Content> {
  const { format, options, source } = request
  const known = [
    'uuidBehavior',
    'name',
    'skipPolicies',
    'encoding',
    ...(format === 'json' ? ['dates'] : []),
  ]
  checkOptions(options, known, 'An import')
  const { uuidBehavior = 'throw', name } = options
  if (!uuidBehaviors.includes(uuidBehavior)) {
    throw new InvalidArgumentError(`uuidBehavior must be one of ${uuidBehaviors.join(', ')}`)
  }
  const place = await entryAt(state, request.parentPath)
  const parent = place.shared ?? place
  const { schema } = state.view
  const namespaces = new NamespaceCollector(schema.definitions.namespaces)
  const context = {
    schema,
    namespaces,
    parentType: state.view.typeOf(parent),
    name: name === undefined ? undefined : state.names.stored(name),
    encoding: {
      stated: options.encoding,
      statedIn: 'the option "encoding" or the flag --encoding',
    },
  }
  if (context.name !== undefined) schema.checkName(context.name)

  const read =
    format === 'json' ? readJsonNodes(source, context, options) : readXml(source, context)
  const pages = options.skipPolicies ? withoutPolicies(read) : read
  return { parent, pages: withUploads(state, pages), uuidBehavior, namespaces: namespaces.added }
}

async function* withoutPolicies(pages: PortablePages): PortablePages {
  for await (const page of pages) {
    yield page.map((node) => {
      const kept = [...node.properties].filter(([name]) => name !== policyProperty)
      return { ...node, properties: new Map(kept) }
    })
  }
}

/** Large binaries go ahead by themselves, as a request could not hold them. */
async function* withUploads({ remote }: SessionState, pages: PortablePages): PortablePages {
  const isLarge = (scalar: Scalar): scalar is Uint8Array =>
    scalar instanceof Uint8Array && scalar.length > largestInRequest
  const uploaded = async (scalar: Scalar): Promise<Scalar> =>
    isLarge(scalar) ? (await upload(remote, scalar, {})).value : scalar

  for await (const page of pages) {
    const nodes = [...page]
    for (const [position, node] of page.entries()) {
      for (const [name, { type, value }] of node.properties) {
        if (type !== 'Binary' || ![value].flat().some(isLarge)) continue
        const stored = await (Array.isArray(value)
          ? Promise.all(value.map(uploaded))
          : uploaded(value))
        nodes[position] = {
          ...node,
          properties: new Map(nodes[position]?.properties).set(name, { type, value: stored }),
        }
      }
    }
    yield nodes
  }
}
