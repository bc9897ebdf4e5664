// Components that call whichever hooks a test asks for, under StrictMode.
import { connect } from 'coppice/client'
import * as hooks from 'coppice/react'
import { Component, createElement as element, memo, StrictMode } from 'react'
import { flushSync } from 'react-dom'
import { createRoot } from 'react-dom/client'

const root = createRoot(document.querySelector('main'))
const hooksByName = { ...hooks, useThreadsAt: (path) => hooks.useThreads(hooks.useNode(path).node) }
const results = {}
const renders = {}
const complaints = []
let session

// React reports an unstable snapshot, or an update during a render, only here.
console.error = (...args) => complaints.push(args.map(String).join(' '))

/** The methods of the requests that the page has sent, which are plain text within the frames. */
const requests = []
const { send } = Object.getOwnPropertyDescriptors(WebSocket.prototype)
WebSocket.prototype.send = function (frame) {
  const text = new TextDecoder('latin1').decode(frame)
  requests.push(
    ...(text.match(/nodes\.(read|children)|live\.open|query\.watch|events\.subscribe/g) ?? []),
  )
  send.value.call(this, frame)
}

const describe = (node) => `${node.path}=${node.get('title') ?? ''}`

/** What a hook gave, as plain data. It is read during the render, as a component would. */
function plain(result) {
  if (typeof result !== 'object') return result
  if (Array.isArray(result))
    return result.map(({ live, reason }) => `${live.text('body').toJSON()}: ${reason?.code}`)
  if (result.loading) return 'loading'
  if (result.error) return result.error.code
  if ('children' in result)
    return [...result.children.map(describe), ...(result.hasMore ? ['…'] : [])]
  if ('present' in result) return result.present.map(({ userId, path }) => `${userId} ${path}`)
  if ('threads' in result)
    return result.threads.map(({ comments }) => comments.map(({ body }) => body).join())
  if ('notices' in result) return [result.unreadCount, ...result.notices.map(({ body }) => body)]
  if ('rows' in result) return result.rows.map(({ path }) => path)
  if (result.live)
    return [result.status, result.readOnly, result.reason?.code].filter(Boolean).join()
  return result.node ? describe(result.node) : 'nothing'
}

function Probe({ id, hook, args }) {
  results[id] = hooksByName[hook](...args)
  renders[id] = (renders[id] ?? 0) + 1
  return element('output', { id }, JSON.stringify(plain(results[id])))
}

const Row = memo(({ node }) => {
  renders[node.name] = (renders[node.name] ?? 0) + 1
  return element('li', null, describe(node))
})

const components = {
  List: ({ args }) =>
    hooks.useChildren(...args).children.map((node) => element(Row, { key: node.identifier, node })),
  Input({ args }) {
    const { node } = hooks.useNode(...args)
    const onChange = (event) => node.setProperty('title', event.target.value)
    return node && element('input', { value: node.get('title'), onChange })
  },
}

class Boundary extends Component {
  state = {}
  static getDerivedStateFromError = (error) => ({ error })
  render() {
    const { error } = this.state
    return error
      ? element('output', { id: 'thrown' }, JSON.stringify(error.message))
      : this.props.children
  }
}

function show(children) {
  const key = String(children === null)
  flushSync(() => root.render(element(StrictMode, null, element(Boundary, { key }, children))))
}

window.app = {
  async logIn({ url, credentials, workspace, autoRefresh, timeoutSeconds }) {
    const repository = await connect(url, { timeoutSeconds })
    session = window.session = await repository.login(credentials, workspace, { autoRefresh })
  },

  /** Renders `{ id: [hook or component, ...arguments] }`. */
  render(probes, { hasProvider = true } = {}) {
    const children = Object.entries(probes).map(([id, [hook, ...args]]) =>
      element(components[hook] ?? Probe, { key: id, id, hook, args }),
    )
    show(hasProvider ? element(hooks.CoppiceProvider, { session }, children) : children)
  },

  unmount: () => show(null),
  shown: () =>
    Object.fromEntries(
      Array.from(document.querySelectorAll('output'), (one) => [
        one.id,
        JSON.parse(one.textContent),
      ]),
    ),
  takeRequests: () => requests.splice(0),
  renders: () => renders,
  complaints: () => complaints,
}
window.results = results
