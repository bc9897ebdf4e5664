/** A way to exchange frames with a server, in order and until it closes. */
export interface Transport {
  send(frame: Uint8Array): void
  close(): void
}

/** What a transport reports. */
export interface TransportListener {
  opened(): void
  received(frame: Uint8Array): void
  closed(reason: string): void
}

/** Starts to open a transport. It reports nothing before it has returned. */
export interface Dial {
  (listener: TransportListener): Transport
  /** Where it leads, unless that is within the process. */
  url?: string
}
