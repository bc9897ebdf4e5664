// Holds what the product shows against what the model says it should.
import * as assert from 'uvu/assert'
import { becomes, collect, until } from '../support/expect.ts'
import { againstWriting } from './model/prohibitions.ts'
import { pathOf, subtree, top, valueOf } from './model/tree.ts'

/** Every node that a session shows, in document order. */
export async function readNodes(session) {
  const below = async (node) => {
    const children = await collect(node.getNodes())
    return [node, ...(await Promise.all(children.map(below))).flat()]
  }
  return below(await session.getNode(`/${top}`))
}

export function withoutIndexes(text) {
  return text.replaceAll(/\[\d+\]/g, '')
}

export function line(path, fields) {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined)
  return [path, ...given.map(([name, value]) => `${name}=${String(value)}`)].join(' ')
}

export function describeModel(tree) {
  const lines = subtree(tree, top).map((node) =>
    line(pathOf(tree, node.key), {
      key: node.key,
      mixins: node.mixins.toSorted(),
      body: valueOf(node, 'body'),
      rank: valueOf(node, 'rank'),
      strong: valueOf(node, 'strong'),
      weak: valueOf(node, 'weak'),
      lockOwner: node.lock?.owner,
      isDeep: node.lock?.isDeep,
      state: node.state ?? undefined,
      isCheckedIn: node.isCheckedIn,
    }),
  )
  return lines.join('\n')
}

function describeReal(nodes, { keys }) {
  const lines = nodes.map((node) =>
    line(node.path, {
      key: keys.get(node.identifier),
      mixins: (node.get('jcr:mixinTypes') ?? []).toSorted(),
      body: node.get('body'),
      rank: node.get('rank'),
      strong: keys.get(node.get('strong')),
      weak: keys.get(node.get('weak')),
      lockOwner: node.get('jcr:lockOwner'),
      isDeep: node.get('jcr:lockIsDeep'),
      state: node.get('jcr:currentLifecycleState'),
      isCheckedIn: node.get('jcr:isCheckedOut') === false,
    }),
  )
  return lines.join('\n')
}

/** A session shows what it has read, under its pending changes. This look is its application's. */
export async function sessionAgrees(stage, name) {
  const expected = stage.model.sessions.get(name)
  if (expected.isBlurred) return
  const actor = stage.actors.get(name)
  const nodes = await readNodes(actor.session)
  for (const node of nodes) actor.nodes.set(stage.keys.get(node.identifier), node)

  // The index of a node that is not saved in its place yet is settled by the server's tree.
  const isUnsettled = expected.readAt < stage.model.clock && expected.changes.length > 0
  const settled = isUnsettled ? withoutIndexes : (text) => text
  const [shown, view] = [describeReal(nodes, stage), describeModel(expected.view)].map(settled)
  assert.fixture(shown, view, `Session ${name} shows something else`)
}

/** The saved tree is the model's. Gives its nodes. */
export async function savedTreeAgrees(stage) {
  await stage.auditor.refresh(false)
  await stage.auditor.getNode(`/${top}`, { depth: 20 })
  const nodes = await readNodes(stage.auditor)
  const expected = describeModel(stage.model.tree)
  assert.fixture(describeReal(nodes, stage), expected, 'The saved tree is not the model’s')
  return nodes
}

/** The tree at a past moment is what the model had then. */
export async function pastAgrees(stage, date, expected) {
  const past = await stage.auditor.at(date)
  await past.getNode(`/${top}`, { depth: 20 })
  assert.fixture(
    describeReal(await readNodes(past), stage),
    expected,
    `The tree of ${date.toISOString()} was another`,
  )
}

/** A session with `autoRefresh` comes to show the saved tree. */
export async function followerAgrees(stage) {
  const read = () =>
    readNodes(stage.follower.session)
      .then((nodes) => describeReal(nodes, stage))
      // A node may go while the tree is being read.
      .catch((error) => error.message)
  await becomes(read, describeModel(stage.model.tree))
}

/** An open document comes to show its node and whether it may be written, or closes with it. */
export async function documentAgrees({ model, actors }, name, key) {
  const { documents } = actors.get(name)
  const live = documents.get(key)
  const node = model.tree.get(key)
  if (!node) {
    const isClosed = () => live.status === 'offline' && live.readOnly
    await until(isClosed, () => `${name}'s document of ${key} to close`)
    documents.delete(key)
    return
  }
  const state = (body, rank, readOnly) =>
    line(`${name}'s document of ${key}`, { body, rank, readOnly })
  const isForbidden = againstWriting(model.tree, key, model.sessions.get(name)).length > 0
  await becomes(
    () => state(live.text('body').toJSON(), live.values.get('rank'), live.readOnly),
    state(valueOf(node, 'body'), valueOf(node, 'rank'), isForbidden),
  )
}
