// Reads by a user who is no admin, with a policy above every node that they read and with none.
import assert from 'node:assert/strict'
import { logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { timed } from '../load/timing.js'

const pagesPerSection = 4
const password = 'a password for readers'
const policy = [
  { principal: 'everyone', deny: ['jcr:all'] },
  { principal: 'role:team', allow: ['jcr:read'] },
]

export const policies = {
  name: 'policies',
  sides: [side('1,000 policies', true), side('no policy', false)],
  rows: [{ title: 'A read under 1,000 policies', figure: 'readMs', unit: 'ms', atMost: 1.2 }],
}

function side(name, hasPolicies) {
  const run = (bench) => {
    const sizes = bench.quick
      ? { fanOut: 3, warmUpPasses: 1, passes: 1 }
      : { fanOut: 10, warmUpPasses: 4, passes: 5 }
    return bench.against(coppice, import.meta.url, readPages, { hasPolicies, ...sizes })
  }
  return { name, run }
}

/** A pass reads each page once, in a new session. One read waits for another, so that the server's time counts in full. */
export async function readPages({ server, hasPolicies, fanOut, warmUpPasses, passes }) {
  const session = await logIn(server)
  const sections = await addSections(session, fanOut)
  const pages = await addPages(session, sections)
  if (hasPolicies) {
    for (const path of sections) await session.accessControl.setPolicy(path, policy)
  }

  const outsider = await newUser(session, 'outsider', ['readonly'])
  for (const path of sections) assert.equal(await outsider.nodeExists(path), !hasPolicies, path)

  const member = await newUser(session, 'member', ['readonly', 'team'])
  const token = await member.createToken()
  const pass = async () => {
    const reader = await session.getRepository().login({ token })
    const ms = await timed(async () => {
      for (const path of pages) assert.equal((await reader.getNode(path)).get('title'), path)
    })
    await reader.logout()
    return ms / pages.length
  }
  await times(warmUpPasses, pass)
  return { readMs: median(await times(passes, pass)) }
}

/** Adds three levels of nodes, and gives the paths of the lowest. */
async function addSections(session, fanOut) {
  const root = await session.getRootNode()
  const names = Array.from({ length: fanOut }, (_, index) => `section-${index}`)
  let paths = ['']
  for (let level = 1; level <= 3; level += 1) {
    paths = paths.flatMap((parent) => names.map((name) => `${parent}/${name}`))
    for (const path of paths) await root.addNode(path.slice(1))
  }
  await session.save()
  return paths
}

/** Gives their paths in an order in which no two neighbours share a section. */
async function addPages(session, sections) {
  const root = await session.getRootNode()
  const names = Array.from({ length: pagesPerSection }, (_, index) => `page-${index}`)
  const paths = names.flatMap((name) => sections.map((section) => `${section}/${name}`))
  for (const path of paths) await root.addNode(path.slice(1), 'nt:unstructured', { title: path })
  await session.save()
  return paths
}

async function newUser(session, user, roles) {
  await session.users.create(user, { password, roles })
  return session.getRepository().login({ user, password })
}
