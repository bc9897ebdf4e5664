import { InvalidArgumentError } from './errors.ts'
import { identifierPattern, nameProblem, rootId } from './names.ts'

/** One step down the tree. Same-name siblings are counted from 1. */
export interface Segment {
  readonly name: string
  readonly index: number
}

/** A path with `.` and `..` worked out. */
export interface Path {
  /** The node where an absolute path starts: the root, or the one that `[identifier]` names. */
  readonly origin: string | undefined
  /** How many levels a relative path climbs before its first segment. */
  readonly up: number
  readonly segments: readonly Segment[]
}

const indexedSegment = /^(.*)\[([1-9]\d{0,14})\]$/s

/** Reads an absolute or a relative path. */
export function parsePath(text: string): Path {
  if (typeof text !== 'string') throw malformed(text, 'it is not a string')
  if (text === '') throw malformed(text, 'it is empty')
  if (text.startsWith('[') && text.endsWith(']') && identifierPattern.test(text.slice(1, -1))) {
    return { origin: text.slice(1, -1), up: 0, segments: [] }
  }

  const isAbsolute = text.startsWith('/')
  const steps = text.slice(isAbsolute ? 1 : 0).split('/')
  if (steps.at(-1) === '') steps.pop()

  const segments: Segment[] = []
  let up = 0
  for (const step of steps) {
    if (step === '.') continue
    if (step !== '..') segments.push(parseSegment(step, text))
    else if (segments.pop() === undefined) up += 1
  }
  if (isAbsolute && up > 0) throw malformed(text, 'it climbs above the root')
  return { origin: isAbsolute ? rootId : undefined, up, segments }
}

/** Reads a path that must be absolute. */
export function parseAbsolutePath(text: string): Path & { origin: string } {
  const { origin, up, segments } = parsePath(text)
  if (origin === undefined) throw malformed(text, 'an absolute path starts with "/"')
  return { origin, up, segments }
}

/** Reads a path that must be relative. */
export function parseRelativePath(text: string): Path {
  const path = parsePath(text)
  if (path.origin !== undefined) throw malformed(text, 'a relative path is needed here')
  return path
}

/** The parent and the name that a path gives to a node which is not there yet. */
export function splitDestination(path: Path, text: string): { parentPath: Path; name: string } {
  const last = path.segments.at(-1)
  if (!last || /\]\/?$/.test(text)) {
    throw new InvalidArgumentError(`${text} must end in a name, without an index`)
  }
  return { parentPath: { ...path, segments: path.segments.slice(0, -1) }, name: last.name }
}

/** Reads one name with an optional index, as in `item[2]`. */
export function parseSegment(step: string, wholePath: string = step): Segment {
  const indexed = step.endsWith(']') ? indexedSegment.exec(step) : null
  const name = indexed?.[1] ?? step
  const problem = nameProblem(name)
  if (problem !== undefined) {
    throw malformed(wholePath, `${JSON.stringify(step)} is not a name, as ${problem}`)
  }
  return { name, index: Number(indexed?.[2] ?? 1) }
}

/** Writes a segment, without the index of a first sibling. */
export function formatSegment({ name, index }: Segment): string {
  return index === 1 ? name : `${name}[${index}]`
}

/** Writes segments as an absolute path. */
export function formatPath(segments: readonly Segment[]): string {
  return `/${segments.map(formatSegment).join('/')}`
}

/** The path of an item below the node at `parentPath`. */
export function joinPath(parentPath: string, step: string): string {
  return parentPath === '/' ? `/${step}` : `${parentPath}/${step}`
}

/** The parent of a normalised absolute path. The root is its own parent. */
export function parentPathOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/'
}

/** Whether one normalised absolute path is the other or lies below it. */
export function isAtOrBelow(path: string, ancestor: string): boolean {
  if (ancestor === '/' || path === ancestor) return true
  return path[ancestor.length] === '/' && path.startsWith(ancestor)
}

function malformed(text: unknown, reason: string): InvalidArgumentError {
  return new InvalidArgumentError(`${JSON.stringify(text)} is not a valid path: ${reason}`)
}
