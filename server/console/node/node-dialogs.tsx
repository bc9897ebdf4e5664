import type { Node } from 'coppice/client'
import { useSession } from 'coppice/react'
import { useState, type ReactNode } from 'react'
import { go, linkTo } from '../shell/route.ts'
import { SelectField, TextField } from '../ui/controls.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { childPath, parentPath } from '../ui/paths.ts'
import { announce } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'
import { ensureMixin, moveInto } from './structure.ts'

interface Props {
  node: Node
}

/** Asks for a node's new name. */
export function RenameDialog({ node }: Props): ReactNode {
  const session = useSession()
  return (
    <Dialog
      title="Rename"
      action="Rename"
      onSubmit={(answer) => session.transact(() => node.rename(answer('name')))}
    >
      <TextField label="Name" name="name" defaultValue={node.name} required />
    </Dialog>
  )
}

/** Asks for a node's new parent. */
export function MoveDialog({ node }: Props): ReactNode {
  const session = useSession()
  const [parent] = useState(() => parentPath(node.path))
  return (
    <Dialog
      title={`Move ${node.name}`}
      action="Move"
      onSubmit={async (answer) => moveInto(session, node, await session.getNode(answer('parent')))}
    >
      <TextField
        label="Path of the new parent"
        name="parent"
        defaultValue={parent}
        hint="You can also drag a node in the tree."
        required
      />
    </Dialog>
  )
}

/** Asks where a copy is to be. */
export function CopyDialog({ node }: Props): ReactNode {
  const { workspace } = useSession()
  const [parent] = useState(() => parentPath(node.path))
  const copy = async (path: string): Promise<void> => {
    await workspace.copy(node.path, path)
    go(linkTo('content', path))
  }
  return (
    <Dialog title={`Copy ${node.name}`} action="Copy" onSubmit={(answer) => copy(answer('path'))}>
      <TextField
        label="Path of the copy"
        name="path"
        defaultValue={childPath(parent, `${node.name}-copy`)}
        required
      />
    </Dialog>
  )
}

/** Asks before a node is removed. */
export function DeleteDialog({ node }: Props): ReactNode {
  const session = useSession()
  const [path] = useState(() => node.path)
  const remove = async (): Promise<void> => {
    await session.transact(() => node.remove())
    go(linkTo('content', parentPath(path)))
    announce(`Deleted ${path}`)
  }
  return (
    <Dialog title="Delete this node?" action="Delete" tone="danger" onSubmit={remove}>
      <p>
        <code>{path}</code> and everything below it will be deleted, for everyone.
      </p>
    </Dialog>
  )
}

/** Asks which policy a node is to follow. */
export function LifecycleDialog({ node }: Props): ReactNode {
  const session = useSession()
  const { value: policies = [] } = useAsync(
    () => session.query('SELECT * FROM [coppice:lifecyclePolicy]', { limit: 200 }).toArray(),
    [session],
  )
  return (
    <Dialog
      title="Assign a lifecycle"
      action="Assign"
      onSubmit={async (answer) => node.assignLifecycle(await session.getNode(answer('policy')))}
    >
      <SelectField
        label="Policy"
        name="policy"
        options={policies.map(({ path }) => path)}
        required
      />
      <small>
        The node enters the policy's initial state. A program defines policies with{' '}
        <code>workspace.defineLifecycle</code>.
      </small>
    </Dialog>
  )
}

/** Asks which mixin to add. */
export function MixinDialog({ node }: Props): ReactNode {
  const session = useSession()
  const [names] = useState(() =>
    session.workspace.nodeTypes
      .getMixinNodeTypes()
      .map(({ name }) => name)
      .filter((name) => !node.isNodeType(name)),
  )
  return (
    <Dialog
      title="Add a mixin"
      action="Add"
      onSubmit={(answer) => ensureMixin(session, node, answer('mixin'))}
    >
      <SelectField label="Mixin" name="mixin" options={names.toSorted()} required />
    </Dialog>
  )
}
