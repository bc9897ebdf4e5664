/** Saves the property `body` of `/page` from Node, in a session that has read nothing before. */
export async function saveBody(world, body) {
  const session = await world.login()
  const page = await session.getNode('/page')
  page.setProperty('body', body)
  await session.save()
}
