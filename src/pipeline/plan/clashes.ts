import type { PlannedImage } from '../../model/formats/plan.js'

type Tagged = Pick<PlannedImage, 'recipe' | 'version' | 'flavours' | 'tags'>

function nameOf(image: Tagged, other: Tagged): string {
  const differing = Object.entries(image.flavours)
    .filter(([key, value]) => image.recipe === other.recipe && String(value) !== String(other.flavours[key]))
    .map(([key, value]) => `${key}=${value}`)
  return [image.recipe, image.version, ...differing].join(' ')
}

/** The images that share a tag with another, each with the message that says so. None of them may be built. */
export function tagClashes<Image extends Tagged>(images: Image[]): Map<Image, string> {
  const owners = new Map<string, Image>()
  const clashes = new Map<Image, string>()
  for (const image of images) {
    for (const tag of image.tags) {
      const owner = owners.get(tag) ?? image
      owners.set(tag, owner)
      if (owner === image) continue
      const both = `${nameOf(owner, image)} and ${nameOf(image, owner)}`
      const message = `${both} would share the tag ${tag}; change [image].tag so that their tags differ, or build only one`
      if (!clashes.has(owner)) clashes.set(owner, message)
      if (!clashes.has(image)) clashes.set(image, message)
    }
  }
  return clashes
}
