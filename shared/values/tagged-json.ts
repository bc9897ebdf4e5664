// JSON for every value that Yjs can carry. What JSON has no form for is an object with the tag `$`,
// and so is a plain object that has a member of that name.
import { toBase64 } from 'lib0/buffer'
import { ValueFormatError } from '../errors.ts'
import { readBase64 } from '../transfer/base64.ts'

/** What `JSON.parse` can give. */
export type Json = null | boolean | number | string | Json[] | JsonObject

/** An object of JSON values. */
export interface JsonObject {
  [key: string]: Json
}

const deepestValue = 200

/** A value in a form that JSON holds exactly. */
export function toTagged(value: unknown): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { $: 'number', value: '-0' }
    return Number.isFinite(value) ? value : { $: 'number', value: String(value) }
  }
  if (typeof value === 'bigint') return { $: 'bigint', value: String(value) }
  if (typeof value !== 'object') return { $: 'undefined' }
  if (value instanceof Uint8Array) return { $: 'bytes', value: toBase64(value) }
  if (Array.isArray(value)) return value.map(toTagged)
  const members = Object.fromEntries(
    Object.entries(value).map(([key, one]) => [key, toTagged(one)]),
  )
  return Object.hasOwn(value, '$') ? { $: 'object', value: members } : members
}

/** The reverse of `toTagged`. Throws for an unknown tag, and for what is nested too deeply for Yjs. */
export function fromTagged(json: Json, levels = deepestValue): unknown {
  if (typeof json !== 'object' || json === null) return json
  if (levels === 0) throw new ValueFormatError(`A value may nest ${deepestValue} levels deep`)
  if (Array.isArray(json)) return json.map((one) => fromTagged(one, levels - 1))
  if (!Object.hasOwn(json, '$')) return membersOf(json, levels)

  const { $: tag, value } = json
  if (tag === 'undefined') return undefined
  if (tag === 'object' && isJsonObject(value)) return membersOf(value, levels)
  if (typeof value === 'string') {
    if (tag === 'number') return Number(value)
    if (tag === 'bytes') return new Uint8Array(readBase64(value))
    if (tag === 'bigint' && /^-?\d{1,19}$/.test(value)) return BigInt(value)
  }
  throw new ValueFormatError(`There is no value like ${JSON.stringify(json).slice(0, 60)}`)
}

/** Whether a JSON value is an object, and no array. */
export function isJsonObject(json: Json | undefined): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json)
}

function membersOf(json: JsonObject, levels: number): object {
  return Object.fromEntries(
    Object.entries(json).map(([key, one]) => [key, fromTagged(one, levels - 1)]),
  )
}
