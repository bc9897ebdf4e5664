// Run once by an admin: the review that pages go through, a first author and page, and the site's webhook.
import { connect } from 'coppice/client'

const {
  COPPICE_URL = 'http://127.0.0.1:4710',
  COPPICE_PASSWORD = '',
  SITE_URL = 'http://127.0.0.1:8080',
} = process.env

const repository = await connect(COPPICE_URL)
try {
  const credentials = { user: 'admin', password: COPPICE_PASSWORD }
  const session = await repository.login(credentials)
  // The node types name this policy, so each new page and author starts as a draft.
  await session.workspace.defineLifecycle('/policies/review', {
    initial: 'draft',
    states: {
      draft: {},
      review: { readOnly: 'own-content' },
      published: { readOnly: 'own-content' },
    },
    transitions: [
      { from: 'draft', to: 'review', name: 'submit' },
      { from: 'review', to: 'draft', name: 'reject' },
      { from: 'review', to: 'published', name: 'publish', roles: ['publisher'], publish: 'live' },
      { from: 'published', to: 'draft', name: 'revise' },
      // A page that is being revised is still public, so it can be withdrawn in any state.
      ...['published', 'draft', 'review'].map((from) => ({
        from,
        to: 'draft',
        name: 'withdraw',
        roles: ['publisher'],
        unpublish: 'live',
      })),
    ],
  })
  await session.accessControl.setPolicy('/policies', [
    { principal: 'everyone', deny: ['jcr:write'] },
  ])

  const root = await session.getRootNode()
  const authors = await root.addNode('authors')
  const author = await authors.addNode('desk', 'site:author', { 'site:name': 'The nature desk' })
  const home = await root.addNode('site', 'site:page', { 'jcr:title': 'The marsh' })
  await session.save()
  for (const node of [author, home]) {
    await node.followLifecycleTransition('submit')
    await node.followLifecycleTransition('publish')
  }

  // The site shows `live`, so that is the workspace whose changes it must hear of.
  const live = await repository.login(credentials, 'live')
  const { secret } = await live.webhooks.create('site', { url: `${SITE_URL}/hooks/coppice` })
  console.log(`WEBHOOK_SECRET=${secret}`)
} finally {
  await repository.close()
}
