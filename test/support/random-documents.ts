// Random Yjs documents, and what is in one. Both use only Yjs's public methods, so that they share
// nothing with the server's own reading and writing.
import { isDeepStrictEqual } from 'node:util'
import * as Y from 'yjs'

/** The top-level types of every random document, each with its class. */
export const rootClasses = {
  text: Y.Text,
  blocks: Y.XmlText,
  fragment: Y.XmlFragment,
  map: Y.Map,
  array: Y.Array,
  'odd:name/1': Y.Map,
}

const words = ['a', 'heron', ' ', '\n', '\r\n', '\t', '404', '<b>&amp;', '😀', 'é', '\u0001', ']]>']
const keys = ['id', 'href', 'level', '', 'a b', '$', 'coppice:types', 'xmlns', 'ü', '0']
const elementNames = ['paragraph', 'heading', 'bold', 'link', 'a b', 'coppice:text', 'X']
const markNames = ['bold', 'link', 'header', 'comment--Ab+/cd12', 'comment--zzzzzzzz', 'a b']
const jsonScalars = ['404', 404, 1.5, 'true', true, false, '', ' ', '[1]', 'null', '\0', 'a"<\n']
const otherScalars = [null, undefined, -0, NaN, Infinity, 2 ** 53, 12n, Uint8Array.of(0, 255)]

/** Gives each top-level type new content, or edits what it has. */
export function fillRandomly(doc, random) {
  const maker = new Maker(random)
  doc.transact(() => {
    for (const [name, Class] of Object.entries(rootClasses)) maker.edit(doc.get(name, Class), 3)
  })
}

/** Empties each top-level type. */
export function empty(doc) {
  for (const [name, Class] of Object.entries(rootClasses)) {
    const root = doc.get(name, Class)
    if (root instanceof Y.Map) root.clear()
    else root.delete(0, root.length)
    if (root instanceof Y.Text) {
      for (const key of Object.keys(root.getAttributes())) root.removeAttribute(key)
    }
  }
}

/** All that a document holds, as a value that can be compared. */
export function describe(doc) {
  return Object.entries(rootClasses).map(([name, Class]) => [name, inside(doc.get(name, Class))])
}

function inside(value) {
  if (value instanceof Y.Doc) return { subdocument: value.guid, meta: value.meta }
  if (!(value instanceof Y.AbstractType)) return { plain: value }
  const name = value.nodeName ?? value.hookName
  const entries = value instanceof Y.Map ? value.toJSON() : (value.getAttributes?.() ?? {})
  const valueAt = (key) => (value instanceof Y.Map ? value.get(key) : value.getAttribute(key))
  const members = Object.fromEntries(Object.keys(entries).map((key) => [key, inside(valueAt(key))]))
  const parts = value instanceof Y.Text ? deltaOf(value) : (value.toArray?.() ?? []).map(inside)
  return { Class: value.constructor, name, members, parts }
}

/** Yjs may give equal neighbours apart. */
function deltaOf(text) {
  const delta = []
  for (const { insert, attributes = {} } of text.toDelta()) {
    const last = delta.at(-1)
    const canJoin = typeof insert === 'string' && typeof last?.text === 'string'
    if (canJoin && isDeepStrictEqual(last.attributes, attributes)) last.text += insert
    else if (typeof insert === 'string') delta.push({ text: insert, attributes })
    else delta.push({ embed: inside(insert), attributes })
  }
  return delta
}

class Maker {
  constructor(random) {
    this.random = random
  }

  edit(type, depth) {
    const { below, chance, pick } = this.random
    const hasEntries = [Y.Map, Y.Text, Y.XmlElement].some((Class) => type instanceof Class)
    if (hasEntries && (type instanceof Y.Map || chance(0.4))) this.#editEntries(type, depth)
    if (type instanceof Y.Map) return

    if (type.length > 0 && !(type instanceof Y.Text) && chance(0.5)) type.delete(below(type.length))
    if (type instanceof Y.Text) this.#editText(type, depth)
    const children = type instanceof Y.Text ? embedsIn(type) : type.toArray()
    const child = pick(children.filter((one) => one instanceof Y.AbstractType))
    if (child && depth > 0) this.edit(child, depth - 1)
    if (type instanceof Y.Text) return

    for (let count = below(4); count > 0; count -= 1) {
      const isXml = type instanceof Y.XmlFragment
      const place = (part) => type.insert(below(type.length + 1), [part])
      if (isXml && depth > 0) this.#add(this.#xmlType(), place, depth)
      else if (!isXml) this.#add(forArray(this.#member(depth)), place, depth)
    }
  }

  #editEntries(type, depth) {
    const { below, chance, pick } = this.random
    const isMap = type instanceof Y.Map
    for (let count = 1 + below(3); count > 0; count -= 1) {
      const key = pick(keys)
      const place = (value) => (isMap ? type.set(key, value) : type.setAttribute(key, value))
      if (chance(0.8)) this.#add(this.#member(isMap || chance(0.2) ? depth : 0), place, depth)
      else if (isMap) type.delete(key)
      else type.removeAttribute(key)
    }
  }

  #editText(text, depth) {
    const { below, chance, pick } = this.random
    // No place is inside a surrogate pair, where Yjs itself would change the text.
    const place = () => pick(boundariesOf(text))
    const range = () => [place(), place()].sort((a, b) => a - b)
    const [from, to] = range()
    if (chance(0.3)) text.delete(from, to - from)
    for (let count = below(5); count > 0; count -= 1) {
      const holdsBlocks = text instanceof Y.XmlText && !text.parent
      if (chance(holdsBlocks ? 0.2 : 0.7)) text.insert(place(), pick(words), this.#format())
      else if (depth === 0 || chance(0.3)) text.insertEmbed(place(), { image: this.#json(1) })
      else
        this.#add(this.#anyType(), (one) => text.insertEmbed(place(), one, this.#format()), depth)
    }
    const [start, end] = range()
    if (end > start) text.format(start, end - start, this.#format())
  }

  #add(value, place, depth) {
    place(value)
    if (value instanceof Y.AbstractType) this.edit(value, depth - 1)
  }

  #format() {
    const { below, chance, pick } = this.random
    const mark = () => [pick(markNames), chance(0.3) ? {} : this.#json(1)]
    return Object.fromEntries(Array.from({ length: below(3) }, mark))
  }

  #member(depth) {
    const { below, chance } = this.random
    if (depth > 0 && chance(0.4)) return this.#anyType()
    if (chance(0.05)) return new Y.Doc({ guid: `guid${below(1000)}`, meta: { kind: 'page' } })
    return this.#value([...jsonScalars, ...otherScalars], 2)
  }

  #xmlType() {
    const { chance, pick } = this.random
    if (chance(0.05)) return new Y.XmlHook(pick(elementNames))
    return chance(0.4) ? new Y.XmlText() : new Y.XmlElement(pick(elementNames))
  }

  #anyType() {
    const Class = this.random.pick([Y.Map, Y.Array, Y.Text, Y.XmlText, Y.XmlFragment, undefined])
    return Class ? new Class() : this.#xmlType()
  }

  /** Yjs sends formats and embeds as JSON. */
  #json(depth) {
    return this.#value([...jsonScalars, null], depth)
  }

  #value(scalars, depth) {
    const { below, chance, pick } = this.random
    if (depth === 0 || chance(0.6)) return pick(scalars)
    const values = Array.from({ length: below(3) }, () => this.#value(scalars, depth - 1))
    return chance(0.3) ? values : Object.fromEntries(values.map((value) => [pick(keys), value]))
  }
}

/** Yjs takes these only inside another value. */
function forArray(value) {
  return value === undefined || typeof value === 'bigint' ? [value] : value
}

function embedsIn(text) {
  return text.toDelta().map(({ insert }) => insert)
}

function boundariesOf(text) {
  const boundaries = [0]
  for (const insert of embedsIn(text)) {
    const lengths = typeof insert === 'string' ? Array.from(insert, ({ length }) => length) : [1]
    for (const length of lengths) boundaries.push(boundaries.at(-1) + length)
  }
  return boundaries
}
