import type { Node } from 'coppice/client'
import { useNode, usePresence, useSession, type NodeResult } from 'coppice/react'
import { FolderTree, Plus, SearchX } from 'lucide-react'
import { useEffect, useState, type ReactNode } from 'react'
import { linkTo, redirect } from '../shell/route.ts'
import { Tree } from '../tree/tree.tsx'
import { IconButton } from '../ui/controls.tsx'
import { openDialog } from '../ui/dialog.tsx'
import { parentPath } from '../ui/paths.ts'
import { Boundary, Empty, Loading, Problem } from '../ui/states.tsx'
import { attempt } from '../ui/toasts.tsx'
import { AddNodeDialog } from './add-node-dialog.tsx'
import { NodePage } from './node-page.tsx'

/** The tree beside one node. */
export function ContentPage({ path, tab }: { path: string; tab: string }): ReactNode {
  const session = useSession()
  const { present } = usePresence('/')
  const { node, address, error } = useFollowedNode(path, tab)
  const addAtTop = async (): Promise<void> =>
    openDialog(<AddNodeDialog parent={await session.getRootNode()} />)

  return (
    <div className="split">
      <aside className="sidebar" aria-label="Tree">
        <header>
          <a href={linkTo('content')} aria-current={path === '/' ? 'page' : undefined}>
            <FolderTree /> {session.workspace.name}
          </a>
          <IconButton icon={Plus} label="Add a top-level node" onClick={() => attempt(addAtTop)} />
        </header>
        <Tree selectedPath={path} present={present} />
      </aside>
      <main>
        <Boundary key={node?.identifier}>
          {node && <NodePage node={node} address={address} tab={tab} present={present} />}
          {!node && !error && <Loading />}
          {error?.code === 'PATH_NOT_FOUND' ? (
            <Empty icon={SearchX} title="There is no such node">
              <p>
                <code>{path}</code> has been removed, has never existed, or is hidden from you.
              </p>
              <a href={linkTo('content', parentPath(path))}>Go up one level</a>
            </Empty>
          ) : (
            error && <Problem error={error} />
          )}
        </Boundary>
      </main>
    </div>
  )
}

/**
 * The node at a path. When anyone moves or renames it, it stays on show and the browser's address
 * follows it. `address` names it for other hooks, and stays the same meanwhile.
 */
function useFollowedNode(path: string, tab: string): NodeResult & { address: string } {
  const [held, hold] = useState<{ paths: string[]; address: string }>()
  const isHeld = held?.paths.includes(path) ?? false
  const byPath = useNode(path)
  const followed = useNode(isHeld ? held?.address : undefined)

  const found = byPath.node && addressOf(byPath.node)
  if (found && (!isHeld || (followed.error && found !== held?.address)))
    hold({ paths: [path], address: found })

  const movedTo = followed.node?.path
  useEffect(() => {
    if (!held || movedTo === undefined) return
    if (movedTo === path)
      return held.paths.length > 1 ? hold({ ...held, paths: [path] }) : undefined
    hold({ ...held, paths: [path, movedTo] })
    redirect(linkTo('content', movedTo, tab === 'content' ? {} : { tab }))
  }, [movedTo, path])

  const result = followed.node ? followed : byPath
  return { ...result, address: result.node ? addressOf(result.node) : path }
}

/** A shared node has several places, and its identifier tells only one. */
function addressOf(node: Node): string {
  return node.isNodeType('mix:shareable') ? node.path : `[${node.identifier}]`
}
