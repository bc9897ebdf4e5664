import type { LiveStatus, Node } from 'coppice/client'
import { useSession, type LiveDocumentResult } from 'coppice/react'
import {
  ArrowDown,
  ArrowUp,
  Copy,
  Ellipsis,
  FolderInput,
  FolderLock,
  Lock,
  LockOpen,
  Pencil,
  Plus,
  Trash2,
  Upload,
  Workflow,
} from 'lucide-react'
import type { ReactNode } from 'react'
import { chooseFiles, uploadFiles } from '../files/upload.tsx'
import { useDrafts } from '../properties/drafts.ts'
import { linkTo } from '../shell/route.ts'
import { Button } from '../ui/controls.tsx'
import { openDialog } from '../ui/dialog.tsx'
import { Avatars, StateBadge, textOf } from '../ui/marks.tsx'
import { Menu } from '../ui/menu.tsx'
import { isAtOrBelow, lastStep, pathsDownTo } from '../ui/paths.ts'
import { useStore } from '../ui/store.ts'
import { attempt } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'
import { useOnline } from '../ui/use-online.ts'
import { AddNodeDialog, childTypesOf } from './add-node-dialog.tsx'
import {
  CopyDialog,
  DeleteDialog,
  LifecycleDialog,
  MoveDialog,
  RenameDialog,
} from './node-dialogs.tsx'
import { ensureMixin, shift } from './structure.ts'

const statusLabels: Record<LiveStatus | 'pending', string> = {
  pending: 'Unsaved',
  saved: 'Saved',
  saving: 'Saving',
  offline: 'Offline',
  refused: 'Not saved',
}

interface NodeHeaderProps {
  node: Node
  document: LiveDocumentResult
  userIds: string[]
  takesFiles: boolean
}

/** Where a node is, who is there, and its commands. */
export function NodeHeader({ node, document, userIds, takesFiles }: NodeHeaderProps): ReactNode {
  const session = useSession()
  const isOnline = useOnline()
  const { readOnly } = document
  const hasDrafts = useStore(useDrafts()).some(({ nodeId }) => nodeId === node.identifier)
  const status = hasDrafts && document.status === 'saved' ? 'pending' : document.status
  const state = textOf(node, 'jcr:currentLifecycleState')
  const isLocked = node.hasProperty('jcr:lockOwner')
  const takesNodes = !node.isNodeType('nt:file') && childTypesOf(session, node).length > 0
  const isFixed = node.depth === 0 || isAtOrBelow(node.path, '/jcr:system')
  // A read-only state may leave subpages free.
  const { value: takesSubpages = false } = useAsync(
    async () =>
      document.reason?.code === 'READ_ONLY_STATE' && session.hasCapability('addNode', node),
    [node, state, document.reason],
  )

  const lock = (options: { deep: boolean }): void =>
    attempt(async () => {
      await ensureMixin(session, node, 'mix:lockable')
      await node.lock(options)
    })
  const upload = async (): Promise<void> => uploadFiles(session, node, await chooseFiles())
  const asks = (Dialog: (props: { node: Node }) => ReactNode) => () =>
    openDialog(<Dialog node={node} />)

  return (
    <header className="node-header">
      <div className="grow">
        <nav className="breadcrumbs" aria-label="Path">
          <a href={linkTo('content')}>{session.workspace.name}</a>
          {pathsDownTo(node.path).map((path) => (
            <a key={path} href={linkTo('content', path)}>
              {lastStep(path)}
            </a>
          ))}
        </nav>
        <div className="row">
          <h1>{textOf(node, 'jcr:title') || node.name || session.workspace.name}</h1>
          {state !== undefined && <StateBadge state={state} />}
        </div>
      </div>
      <Avatars userIds={userIds} />
      {status && <span className={`status ${status}`}>{statusLabels[status]}</span>}
      <fieldset className="row" disabled={!isOnline} aria-label="Commands">
        {takesNodes && (
          <Button
            icon={Plus}
            disabled={readOnly && !takesSubpages}
            onClick={() => openDialog(<AddNodeDialog parent={node} />)}
          >
            Add
          </Button>
        )}
        {takesFiles && (
          <Button icon={Upload} disabled={readOnly} onClick={() => attempt(upload)}>
            Upload
          </Button>
        )}
        {!isFixed && (
          <>
            <Button
              icon={isLocked ? LockOpen : Lock}
              onClick={() => (isLocked ? attempt(() => node.unlock()) : lock({ deep: false }))}
            >
              {isLocked ? 'Unlock' : 'Lock'}
            </Button>
            <Menu
              label="More commands"
              items={[
                { label: 'Rename…', icon: Pencil, run: asks(RenameDialog) },
                { label: 'Move to…', icon: FolderInput, run: asks(MoveDialog) },
                { label: 'Copy to…', icon: Copy, run: asks(CopyDialog) },
                {
                  label: 'Move up',
                  icon: ArrowUp,
                  run: () => attempt(() => shift(session, node, -1)),
                },
                {
                  label: 'Move down',
                  icon: ArrowDown,
                  run: () => attempt(() => shift(session, node, 1)),
                },
                !isLocked && {
                  label: 'Lock with all below',
                  icon: FolderLock,
                  run: () => lock({ deep: true }),
                },
                { label: 'Assign a lifecycle…', icon: Workflow, run: asks(LifecycleDialog) },
                { label: 'Delete…', icon: Trash2, isDanger: true, run: asks(DeleteDialog) },
              ]}
            >
              <Ellipsis />
            </Menu>
          </>
        )}
      </fieldset>
    </header>
  )
}
