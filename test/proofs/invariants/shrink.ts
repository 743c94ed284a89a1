/** Takes operations away, in ever smaller runs, until none can go without `stillFails` turning false. */
export async function shrink(episode, stillFails) {
  let best = episode;
  const attempt = async (change) => {
    const candidate = { ...best, ...change };
    if (await stillFails(candidate)) best = candidate;
    return best === candidate;
  };
  for (
    let size = Math.ceil(best.operations.length / 2), shrunk = true;
    size > 1 || shrunk;
    size = Math.ceil(size / 2)
  ) {
    shrunk = size > 1;
    for (let at = 0; at < best.operations.length;) {
      if (await attempt({ operations: best.operations.toSpliced(at, size) })) shrunk = true;
      else at += size;
    }
  }
  if (best.watch) await attempt({ watch: false });
  if (best.onEdge.length > 0) await attempt({ onEdge: [] });
  return best;
}
