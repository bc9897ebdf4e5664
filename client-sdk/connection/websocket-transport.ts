import WebSocket from '#websocket'
import { InvalidArgumentError } from '../../shared/errors.ts'
import { beatMs } from '../../shared/protocol/messages.ts'
import type { Dial } from './transport.ts'

/** A connection that has been silent for this many of the server's beats is dead. */
const mostSilentBeats = 3

/** The WebSocket URL of a route on the server at a ws, wss, http or https URL. */
export function routeUrl(serverUrl: string, route: string): string {
  const url = URL.canParse(serverUrl) ? new URL(serverUrl) : undefined
  if (!url || !/^(ws|http)s?:$/.test(url.protocol)) {
    throw new InvalidArgumentError(`${serverUrl} is not a ws, wss, http or https URL`)
  }
  const base = url.pathname.replace(/\/socket$|\/$/, '')
  return `${url.protocol.replace('http', 'ws')}//${url.host}${base}/${route}`
}

/**
 * Masks keep a proxy on the way from taking a payload for HTTP, and TLS may end before that proxy. On
 * loopback they are zeros, which both ends skip: masking in JavaScript costs more than all else in an
 * upload. Browsers mask regardless.
 */
export function needsMask(url: string): boolean {
  return !/^(127(\.\d+){3}|\[::1\]|localhost)$/.test(new URL(url).hostname)
}

/** Dials a server's `/socket`. */
export function webSocketDial(serverUrl: string): Dial {
  const url = routeUrl(serverUrl, 'socket')
  const options = needsMask(url) ? {} : { generateMask: (mask: Uint8Array) => void mask.fill(0) }
  const dial: Dial = (listener) => {
    const socket = new WebSocket(url, [], options)
    let silentBeats = 0
    const watchdog = setInterval(() => {
      if (++silentBeats >= mostSilentBeats) end(`${url} has gone silent`)
    }, beatMs)

    function end(reason: string): void {
      clearInterval(watchdog)
      socket.onmessage = socket.onclose = null
      socket.onerror = () => undefined
      // In Node a closing handshake with a dead server would keep the process up for half a minute.
      if (typeof socket.terminate === 'function') socket.terminate()
      else socket.close()
      listener.closed(reason)
    }

    // ws would copy each message to make an ArrayBuffer of it. A browser's default is a Blob.
    if (socket.binaryType !== 'nodebuffer') socket.binaryType = 'arraybuffer'
    socket.onopen = () => listener.opened()
    // No close follows an error when a browser's content security policy forbids the socket.
    socket.onerror = ({ message }) => end(`${url}: ${message || 'the connection failed'}`)
    socket.onclose = ({ reason }) => end(`${url}: ${reason || 'the connection closed'}`)
    socket.onmessage = ({ data }) => {
      silentBeats = 0
      if (data instanceof Uint8Array) listener.received(data)
      else if (data instanceof ArrayBuffer) listener.received(new Uint8Array(data))
    }
    return { send: (frame) => socket.send(frame), close: () => end('The connection was closed') }
  }
  dial.url = url
  return dial
}
