import { lookup } from 'node:dns/promises'
import { connect, isIP, type Socket } from 'node:net'

/** How long one address may take before the next is tried. Node's default is too short for a far host. */
const perAddressMs = 2000

/** All that webhooks do on a network. The guard stands between the two steps. */
export interface Network {
  /** The addresses of a name. */
  resolve(name: string): Promise<string[]>
  /** Opens a TCP connection to the first of some addresses that answers. It resolves nothing. */
  connect(addresses: readonly string[], port: number): Socket
}

/** The machine's own resolver and sockets. */
export const systemNetwork: Network = {
  async resolve(name) {
    const found = await lookup(name, { all: true })
    return found.map(({ address }) => address)
  },

  connect(addresses, port) {
    const given = addresses.map((address) => ({ address, family: isIP(address) }))
    return connect({
      // Node goes through several addresses only for a name, which it hands to `lookup` and nowhere else.
      host: 'receiver.invalid',
      port,
      lookup: (_host, _options, answer) => process.nextTick(answer, null, given),
      autoSelectFamily: true,
      autoSelectFamilyAttemptTimeout: perAddressMs,
    })
  },
}
