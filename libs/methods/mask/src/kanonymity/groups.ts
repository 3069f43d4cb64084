import { groupRows, membersOf, take } from '@lustrum/numerics';

/**
 * For each cell, how many groups its class holds, or 0 if its own group is removed. A group goes whole if
 * any of its rows is in a class of under k groups, which can leave further classes too small. What stays is
 * the largest set of groups with no such class, so a coarser choice of levels never removes more.
 */
export function sizesInGroups(
  classOf: Int32Array,
  groupOf: Int32Array,
  k: number,
): { sizes: Float64Array; classes: number } {
  const count = classOf.length;
  const { firstRows } = groupRows([classOf, groupOf], count);
  const [classes, groups] = [take(classOf, firstRows), take(groupOf, firstRows)];
  const [ofClass, ofGroup] = [membersOf(classes, count), membersOf(groups, count)];
  const sizes = new Int32Array(count);
  for (const one of classes) sizes[one]++;
  const isRemoved = new Uint8Array(count);
  const small = [...new Set(classes.filter((one) => sizes[one] < k))];
  while (small.length > 0) {
    const one = small.pop() as number;
    for (let at = ofClass.starts[one]; at < ofClass.starts[one + 1]; at++) {
      const group = groups[ofClass.rows[at]];
      if (isRemoved[group]) continue;
      isRemoved[group] = 1;
      for (let own = ofGroup.starts[group]; own < ofGroup.starts[group + 1]; own++) {
        const other = classes[ofGroup.rows[own]];
        if (--sizes[other] === k - 1) small.push(other);
      }
    }
  }
  return {
    sizes: Float64Array.from(classOf, (one, cell) => (isRemoved[groupOf[cell]] ? 0 : sizes[one])),
    classes: sizes.filter((size) => size >= k).length,
  };
}
