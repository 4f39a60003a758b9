import type { PlannedImage } from '../../model/formats/plan.js'

type Tagged = Pick<PlannedImage, 'recipe' | 'version' | 'flavours' | 'tags'>

function nameOf(image: Tagged, rival: Tagged): string {
  const differing = Object.entries(image.flavours)
    .filter(([key, value]) => image.recipe === rival.recipe && String(value) !== String(rival.flavours[key]))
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
      const message = `${both} would share the tag ${tag}; make [image].tag tell them apart, or build only one`
      for (const each of [owner, image]) if (!clashes.has(each)) clashes.set(each, message)
    }
  }
  return clashes
}
