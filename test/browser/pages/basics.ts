// A first program. It runs as the page loads, because code that a test calls into is exempt from
// the page's Content-Security-Policy.
import { connect, PathNotFoundError } from 'coppice/client'

async function firstProgram({ url, workspace, user, password }) {
  const repository = await connect(url)
  const session = await repository.login({ user, password }, workspace)
  const subscription = await session.observe({ path: '/', types: ['node-added'] })

  const root = await session.getRootNode()
  const page = await root.addNode('welcome', 'nt:unstructured', {
    title: 'Grüße 🌳',
    body: '',
    big: 2n ** 60n,
    due: new Date('2030-01-02T03:04:05Z'),
    tags: ['a', 'b'],
  })
  await session.save()

  const live = await page.live()
  live.text('body').insert(0, 'Typed')
  await live.flush()

  const missing = await session.getNode('/missing').catch((error) => error)
  void list(subscription)
  return { body: page.get('body'), isPathNotFound: missing instanceof PathNotFoundError }
}

const added = []

async function list(subscription) {
  for await (const { events } of subscription) added.push(...events.map(({ path }) => path))
}

const violations = []
document.addEventListener('securitypolicyviolation', ({ blockedURI }) =>
  violations.push(blockedURI),
)

const outcome = firstProgram(Object.fromEntries(new URLSearchParams(location.search)))

window.app = {
  outcome: () => outcome,
  added: () => added,
  violations: () => violations,

  /** A transaction fails after a click has edited its session. Gives what is pending then. */
  async failAfterClick({ url, workspace, user, password }) {
    const session = await (await connect(url)).login({ user, password }, workspace)
    const root = await session.getRootNode()
    const button = document.body.appendChild(document.createElement('button'))
    button.textContent = 'Edit'
    const clicked = new Promise((resolve) => {
      button.onclick = () => {
        root.setProperty('clicked', true)
        setTimeout(resolve)
      }
    })
    const transaction = session.transact(async () => {
      root.setProperty('before', true)
      button.id = 'ready'
      await clicked
      root.setProperty('after', true)
      throw new Error('Given up')
    })
    await transaction.catch(() => undefined)
    return ['before', 'clicked', 'after'].filter((name) => root.hasProperty(name))
  },

  /** Tries in a task of its own, to which the policy applies. */
  async mayEvaluate() {
    await new Promise((resolve) => setTimeout(resolve))
    try {
      // oxlint-disable-next-line typescript/no-implied-eval
      return new Function('return true')()
    } catch {
      return false
    }
  },
}

// The test asks for the outcome later, and a failure is not uncaught until then.
outcome.catch(() => undefined)
