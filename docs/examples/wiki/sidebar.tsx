import { useChildren, useInbox, useSession } from 'coppice/react'
import { LineForm } from './line-form.js'

/** The pages, and the user's mentions and replies. */
export function Sidebar() {
  const session = useSession()
  const { children, hasMore, loadMore } = useChildren('/wiki')
  const { notices, unreadCount } = useInbox()

  async function addPage(title: string): Promise<void> {
    const page = await session.transact(async () => {
      const root = await session.getRootNode()
      const wiki = (await root.hasNode('wiki'))
        ? await root.getNode('wiki')
        : await root.addNode('wiki')
      return wiki.addNode(crypto.randomUUID(), 'nt:unstructured', { title, body: '' })
    })
    location.hash = page.identifier
  }

  return (
    <aside>
      <nav>
        {children.map((page) => (
          <p key={page.identifier}>
            <a href={`#${page.identifier}`}>{page.getProperty('title').getString()}</a>
          </p>
        ))}
        {hasMore && <button onClick={loadMore}>More</button>}
      </nav>
      <LineForm label="New page" onSubmit={addPage} />
      <h2>Inbox ({unreadCount})</h2>
      {notices.map((notice) => (
        <p key={notice.id}>
          <a
            href={`#${notice.identifier}`}
            onClick={() => void session.inbox.markRead([notice]).catch(console.error)}
          >
            {notice.userId}: {notice.body}
          </a>
        </p>
      ))}
    </aside>
  )
}
