const isGeocode = (text: string): boolean => /^\d{2,}$/.test(text);

/**
 * The indices of the partitions that a search finds. Besides plain text, a geocode finds those that
 * hold it: one named by an area around it or, in a stage cut into runs of areas and named by their
 * first, the run that it falls in.
 */
export function findPartitions(partitions: readonly string[], search: string): number[] {
  const query = search.trim().toLowerCase();
  const where = (test: (name: string) => boolean): number[] =>
    partitions.flatMap((name, index) => (test(name) ? index : []));
  if (!isGeocode(query) || !partitions.some(isGeocode)) {
    return where((name) => name.toLowerCase().includes(query));
  }
  const found = where(
    (name) => name.startsWith(query) || (isGeocode(name) && query.startsWith(name)),
  );
  const isAscending = partitions.every((name, i) => i === 0 || name > partitions[i - 1]);
  return found.length > 0 || !isAscending ? found : where((name) => name < query).slice(-1);
}
