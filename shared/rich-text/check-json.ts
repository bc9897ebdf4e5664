import { InvalidArgumentError } from '../errors.ts'
import { checkLevel, isObject, type ProseMirrorJson } from './json.ts'
import { reservedNames } from './xml/names.ts'

/** Throws InvalidArgumentError, with the place, unless a value is a node of ProseMirror's JSON. */
export function checkJson(
  node: unknown,
  place = 'json',
  level = 0,
): asserts node is ProseMirrorJson {
  checkLevel(level)
  checkTyped(node, place)
  const { type, text, content, marks } = node
  if (reservedNames.has(type)) {
    throw new InvalidArgumentError(
      `${place} is a ${type}, which is no part of a ProseMirror document`,
    )
  }
  if (text !== undefined && (type !== 'text' || typeof text !== 'string')) {
    throw new InvalidArgumentError(`${place}.text must be a string, in a node of the type text`)
  }
  listAt(marks, `${place}.marks`).forEach((mark, index) =>
    checkTyped(mark, `${place}.marks[${index}]`),
  )
  listAt(content, `${place}.content`).forEach((child, index) =>
    checkJson(child, `${place}.content[${index}]`, level + 1),
  )
}

function checkTyped(
  value: unknown,
  place: string,
): asserts value is { type: string } & Record<string, unknown> {
  if (!isObject(value) || typeof value.type !== 'string') {
    throw new InvalidArgumentError(`${place} must be an object with a type`)
  }
  if (value.attrs !== undefined && !isObject(value.attrs)) {
    throw new InvalidArgumentError(`${place}.attrs must be an object`)
  }
}

function listAt(value: unknown, place: string): unknown[] {
  if (value === undefined) return []
  if (Array.isArray(value)) return value
  throw new InvalidArgumentError(`${place} must be an array`)
}
