import { errorAt } from '../../shared/error-at.ts'
import { InvalidArgumentError, PathNotFoundError } from '../../shared/errors.ts'
import {
  formatSegment,
  joinPath,
  parseAbsolutePath,
  parseRelativePath,
  type Segment,
} from '../../shared/paths.ts'
import { checkString } from '../../shared/text/check-text.ts'
import type { Node } from '../nodes/node.ts'
import type { Session } from '../session/session.ts'
import { checkSession, isNode } from './item-kinds.ts'
import { createUniqueNode } from './unique-names.ts'

/** A node type, or null for the default that the parent's type gives. */
type TypeName = string | null

/** What every form of `createPath` comes down to. */
interface PathRequest {
  readonly base: Node | undefined
  readonly path: string
  readonly uniqueLeaf: boolean
  readonly intermediateType: string | undefined
  readonly leafType: string | undefined
  readonly session: Session
  readonly autoSave: boolean
}

/** The node at a path, created with its missing ancestors if need be. Nothing is saved. */
export function createPath(
  absolutePath: string,
  nodeType: TypeName,
  session: Session,
): Promise<Node>
/** Gives the ancestors a type of their own. `autoSave` saves the session if a node was created. */
export function createPath(
  absolutePath: string,
  intermediateNodeType: TypeName,
  nodeType: TypeName,
  session: Session,
  autoSave?: boolean,
): Promise<Node>
/** With `createUniqueLeaf` the last node is always new, and gets a number if its name is taken. */
export function createPath(
  absolutePath: string,
  createUniqueLeaf: boolean,
  intermediateNodeType: TypeName,
  nodeType: TypeName,
  session: Session,
  autoSave?: boolean,
): Promise<Node>
/** Takes a path relative to a node of the session. */
export function createPath(
  baseNode: Node,
  path: string,
  createUniqueLeaf: boolean,
  intermediateNodeType: TypeName,
  nodeType: TypeName,
  session: Session,
  autoSave?: boolean,
): Promise<Node>
export async function createPath(...given: unknown[]): Promise<Node> {
  const request = readArguments(given)
  const { start, segments } = await findStart(request)
  const leaf = await descend(start, segments, request)
  if (request.autoSave && leaf.isCreated) await request.session.save()
  return leaf.node
}

/** Like `createPath`, but the last node is always new, and gets a number if its name is taken. */
export function createUniquePath(
  pathHint: string,
  nodeType: TypeName,
  session: Session,
): Promise<Node> {
  return createPath(pathHint, true, nodeType, nodeType, session)
}

function readArguments(given: unknown[]): PathRequest {
  const rest = [...given]
  const base = isNode(given[0]) ? given[0] : undefined
  if (base) rest.shift()
  const path = rest.shift()
  const uniqueLeaf = typeof rest[0] === 'boolean' && rest.shift() === true
  const hasOneType = rest.length === 2
  const [intermediateType, leafType, session, autoSave = false] = hasOneType
    ? [rest[0], ...rest]
    : rest

  checkString(path, 'A path')
  checkSession(session)
  if (typeof autoSave !== 'boolean') throw new InvalidArgumentError('autoSave must be a boolean')
  return {
    base,
    path,
    uniqueLeaf,
    intermediateType: readType(intermediateType),
    leafType: readType(leafType),
    session,
    autoSave,
  }
}

function readType(type: unknown): string | undefined {
  if (type === null || type === undefined) return undefined
  checkString(type, 'A node type')
  return type
}

async function findStart({
  base,
  path,
  session,
}: PathRequest): Promise<{ start: Node; segments: readonly Segment[] }> {
  if (!base) {
    const { origin, segments } = parseAbsolutePath(path)
    return { start: await session.getNodeByIdentifier(origin), segments }
  }

  const { up, segments } = parseRelativePath(path)
  // Otherwise `autoSave` would save one session and leave the new nodes pending in another.
  if (!(await belongsTo(session, base))) {
    throw errorAt(InvalidArgumentError, base.path, 'The base node is not in the given session')
  }
  return { start: up === 0 ? base : await base.getNode('../'.repeat(up)), segments }
}

async function belongsTo(session: Session, node: Node): Promise<boolean> {
  for await (const found of session.getNodesByIdentifier([node.identifier])) {
    return found.isSameInSession(node)
  }
  return false
}

/** Follows the segments and adds what is missing. A failure takes back what was added. */
async function descend(
  start: Node,
  segments: readonly Segment[],
  request: PathRequest,
): Promise<{ node: Node; isCreated: boolean }> {
  if (request.uniqueLeaf && segments.at(-1)?.index !== 1) {
    throw new InvalidArgumentError(`${request.path} must end in a name, without an index`)
  }

  let node = start
  let firstCreated: Node | undefined
  try {
    for (const [at, segment] of segments.entries()) {
      const isLeaf = at === segments.length - 1
      const mustBeNew = isLeaf && request.uniqueLeaf
      const step = formatSegment(segment)
      if (!mustBeNew && (await node.hasNode(step))) {
        node = await node.getNode(step)
        continue
      }
      const type = isLeaf ? request.leafType : request.intermediateType
      node = mustBeNew
        ? await createUniqueNode(node, step, type)
        : await addSegment(node, segment, type)
      firstCreated ??= node
    }
  } catch (error) {
    await firstCreated?.remove()
    throw error
  }
  return { node, isCreated: firstCreated !== undefined }
}

function addSegment(parent: Node, segment: Segment, type: string | undefined): Promise<Node> {
  if (segment.index === 1) return parent.addNode(segment.name, type)
  const path = joinPath(parent.path, formatSegment(segment))
  throw errorAt(PathNotFoundError, path, 'There is no such node, and none is created by its index')
}
