// A webhook has the server send requests, which must not become a way into the network around it.
import { isIP } from 'node:net'
import { domainToASCII } from 'node:url'
import ipaddr from 'ipaddr.js'
import { InvalidArgumentError } from '../../../shared/errors.ts'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** All public IPv6 addresses lie in here. */
const globalUnicast = ipaddr.IPv6.parseCIDR('2000::/3')

/** On a network that has only IPv6, every IPv4 host is reached through this prefix. */
const nat64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96')

/** Reads a webhook's URL. No error repeats it, as it may hold a secret. */
export function parseReceiverUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw new InvalidArgumentError(
      "A webhook's URL must be valid, and start with https:// or http://",
    )
  }
  if (url.username || url.password) {
    throw new InvalidArgumentError(
      "A webhook's URL cannot hold a login: have the receiver verify the signature",
    )
  }
  return url
}

/** A URL's host as a resolver takes it: an IPv6 address has no brackets. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[(.*)\]$/, '$1')
}

/** Whether a text can be an entry of `webhooks.allowedHosts`. */
export function isHostRule(rule: string): boolean {
  return rangeOf(rule) !== undefined || nameOf(rule) !== undefined
}

/** Those of a host's addresses that may be connected to. Throws if there is none. */
export function allowedAddresses(
  host: string,
  addresses: readonly string[],
  allowedHosts: readonly string[],
): string[] {
  const name = nameOf(host)
  if (name !== undefined && allowedHosts.some((rule) => nameOf(rule) === name))
    return [...addresses]

  const ranges = allowedHosts.map(rangeOf).filter((range) => range !== undefined)
  const allowed = addresses.filter((text) => {
    const address = destinationOf(text)
    const isListed = ranges.some(
      (range) => range[0].kind() === address.kind() && address.match(range),
    )
    return isListed || isPublic(address)
  })
  if (allowed.length > 0) return allowed
  const problem = isIP(host) ? 'is not a public address' : 'resolves to no public address'
  throw new InvalidArgumentError(`${host} ${problem}, and webhooks.allowedHosts does not name it`)
}

/** Where a connection to an address ends up: an IPv6 address may only wrap an IPv4 one. */
function destinationOf(text: string): Address {
  const address = ipaddr.process(text)
  const isTranslated = address instanceof ipaddr.IPv6 && address.match(nat64)
  return isTranslated ? ipaddr.fromByteArray(address.toByteArray().slice(-4)) : address
}

function isPublic(address: Address): boolean {
  const isAssigned = address instanceof ipaddr.IPv4 || address.match(globalUnicast)
  return isAssigned && address.range() === 'unicast'
}

function rangeOf(rule: string): [Address, number] | undefined {
  if (isIP(rule) && ipaddr.isValid(rule)) {
    const address = destinationOf(rule)
    return [address, address.toByteArray().length * 8]
  }
  const [start = ''] = rule.split('/')
  return isIP(start) && ipaddr.isValidCIDR(rule) ? ipaddr.parseCIDR(rule) : undefined
}

/** A host name in the form that a URL gives it. Undefined for anything else. */
function nameOf(text: string): string | undefined {
  if (!/^[\p{L}\p{M}\p{N}_.-]+$/u.test(text)) return undefined
  const name = domainToASCII(text).replace(/\.$/, '')
  return name === '' || isIP(name) ? undefined : name
}
