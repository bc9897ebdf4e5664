import { AccessDeniedError } from 'coppice/client'
import { useSession } from 'coppice/react'
import { Pencil, Plus, ShieldAlert, Trash2 } from 'lucide-react'
import { useReducer, type ReactNode } from 'react'
import { Button, IconButton, Table, TextField } from '../ui/controls.tsx'
import { Dialog, openDialog, type Answers } from '../ui/dialog.tsx'
import { splitList } from '../ui/format.ts'
import { Avatar } from '../ui/marks.tsx'
import { Empty, Loading, Problem } from '../ui/states.tsx'
import { useAsync } from '../ui/use-async.ts'

interface User {
  name: string
  roles: string[]
}

/** The repository's users and their roles, for admins. */
export function UsersPage(): ReactNode {
  const { users } = useSession()
  const [edits, reload] = useReducer((count: number) => count + 1, 0)
  const { value: list, error } = useAsync(() => users.list(), [users, edits])
  if (error instanceof AccessDeniedError) {
    return (
      <main className="page">
        <Empty icon={ShieldAlert} title="Only admins manage users">
          <p>Your own privileges are on each node's Permissions tab.</p>
        </Empty>
      </main>
    )
  }

  const edit = (user?: User): void => openDialog(<UserDialog user={user} onDone={reload} />)
  const remove = ({ name }: User): void =>
    openDialog(
      <Dialog
        title={`Remove ${name}?`}
        action="Remove"
        tone="danger"
        onSubmit={() => users.remove(name).then(reload)}
      >
        <p>Their sessions and tokens end at once. What they wrote stays.</p>
      </Dialog>,
    )

  return (
    <main className="page">
      <div className="row">
        <h1 className="grow">Users</h1>
        <Button tone="primary" icon={Plus} onClick={() => edit()}>
          Add a user
        </Button>
      </div>
      <p className="muted">
        Roles hold for whole workspaces. For a part of the tree, use a node's Permissions tab.
      </p>
      {error !== undefined && <Problem error={error} />}
      {!list && error === undefined && <Loading />}
      {list && (
        <div className="card">
          <Table headings={['Name', 'Roles', '']}>
            {list.map((user) => (
              <tr key={user.name}>
                <td>
                  <span className="row">
                    <Avatar userId={user.name} /> {user.name}
                  </span>
                </td>
                <td>
                  <span className="chips">
                    {user.roles.map((role) => (
                      <span key={role} className="chip">
                        {role}
                      </span>
                    ))}
                  </span>
                </td>
                <td className="end">
                  <IconButton
                    icon={Pencil}
                    label={`Edit ${user.name}`}
                    onClick={() => edit(user)}
                  />
                  <IconButton
                    icon={Trash2}
                    label={`Remove ${user.name}`}
                    onClick={() => remove(user)}
                  />
                </td>
              </tr>
            ))}
          </Table>
        </div>
      )}
    </main>
  )
}

function UserDialog({ user, onDone }: { user: User | undefined; onDone: () => void }): ReactNode {
  const { users } = useSession()
  const store = async (answer: Answers): Promise<void> => {
    const [roles, password] = [splitList(answer('roles')), answer('password')]
    if (user) await users.update(user.name, { roles, password: password || undefined })
    else await users.create(answer('name'), { roles, password })
    onDone()
  }
  return (
    <Dialog
      title={user ? `Edit ${user.name}` : 'Add a user'}
      action={user ? 'Save' : 'Add'}
      onSubmit={store}
    >
      {!user && <TextField label="Name" name="name" required />}
      <TextField
        label="Roles"
        name="roles"
        defaultValue={user?.roles.join(', ') ?? 'readwrite'}
        hint="With commas between them: readonly, readwrite, admin, or one of your own, such as publisher."
      />
      <TextField
        label="Password"
        name="password"
        type="password"
        autoComplete="new-password"
        hint={user && 'Leave it empty to keep the present one.'}
        required={!user}
      />
    </Dialog>
  )
}
