// Items as JSON text. It is put together here, as an object would reorder names that are integers.
import { hash } from 'node:crypto'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import { urlOf, type Address } from './address.ts'
import type { Item, NodeItem, Renderings, ShownNode, Target } from './item.ts'
import { valueToJson } from './values.ts'

/** What a reply shows of an item. */
export interface Representation {
  readonly json: string
  /** Its first part stands for the item itself, and a node's second for all else that is shown. */
  readonly etag: string
}

/** Writes the item that was read at an address. */
export function represent(item: Item, address: Address, renderings?: Renderings): Representation {
  if ('type' in item) {
    const name = parseAbsolutePath(address.path).segments.at(-1)?.name ?? ''
    const json = valueToJson(name, item)
    return { json, etag: `"${digestOf(json)}"` }
  }
  const properties = writeProperties(item)
  const rest = `${writeAdditions(item, renderings)},${writeChildren(item, address, renderings)}`
  return {
    json: `{${properties}${rest}}`,
    etag: `"${digestOf(item.identifier + properties)}.${digestOf(rest)}"`,
  }
}

/** A short text that stands for a longer one in a tag. */
export function digestOf(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22)
}

function writeProperties({ properties }: ShownNode): string {
  const members: string[] = []
  for (const [name, value] of properties) {
    members.push(`${JSON.stringify(name)}:${valueToJson(name, value)}`)
  }
  return `"properties":{${members.join()}}`
}

/** The members `rendered` and `expanded`, each after a comma, if they were asked for. */
function writeAdditions(node: ShownNode, renderings: Renderings | undefined): string {
  const writeTarget = (target: Target | null): string => {
    if (!target) return 'null'
    const { identifier, path } = target
    const place = JSON.stringify({ identifier, path }).slice(1, -1)
    return `{${place},${writeProperties(target)}${writeAdditions(target, renderings)}}`
  }
  const rendered = writeMap('rendered', renderings?.get(node), (json) => json)
  const expanded = writeMap('expanded', node.expanded, (targets) =>
    Array.isArray(targets) ? `[${targets.map(writeTarget).join()}]` : writeTarget(targets),
  )
  return rendered + expanded
}

function writeMap<T>(
  key: string,
  map: ReadonlyMap<string, T> | undefined,
  write: (value: T) => string,
): string {
  if (!map) return ''
  const members = Array.from(map, ([name, value]) => `${JSON.stringify(name)}:${write(value)}`)
  return `,"${key}":{${members.join()}}`
}

function writeChildren(
  parent: NodeItem,
  address: Address,
  renderings: Renderings | undefined,
): string {
  const { depth, limit, expand, format, at } = parent.extent
  const members = parent.children.map(({ step, node }) => {
    if (!node) return JSON.stringify(step)
    const body = `${writeProperties(node)}${writeAdditions(node, renderings)},${writeChildren(node, address, renderings)}`
    return `${JSON.stringify(step)}:{${body}}`
  })
  const children = depth > 1 ? `"children":{${members.join()}}` : `"children":[${members.join()}]`
  if (parent.next === undefined) return children

  // By identifier, so that the pages go on after a move.
  const url = urlOf({ ...address, path: `[${parent.identifier}]` })
  const query = Object.entries({
    depth,
    limit,
    after: parent.next,
    expand: expand?.join(),
    format,
    at,
  })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join('&')
  return `${children},"next":${JSON.stringify(`${url}?${query}`)}`
}
