import iterate from "graphology-layout-forceatlas2/iterate";
import type { Points } from "./geometry";
import type { Springs } from "./springs";

// The library's matrix of nodes. Its own wrapper would not let us set masses.
const [STRIDE, MASS, CONVERGENCE, FIXED] = [10, 6, 7, 9];
// ForceAtlas2's step depends on the scale; it converges well with springs about this long.
export const LENGTH = 60;

/** ForceAtlas2, one iteration at a time. */
export class Atlas {
  private readonly nodes: Float32Array;
  private readonly edges: Float32Array;
  private readonly repulsion: number;
  private steps = 0;

  /** With `fixed` bodies the scale is the caller's, and the rest settle at about `LENGTH`. */
  constructor(
    private readonly springs: Springs,
    start: Points,
    private readonly fixed?: boolean[],
  ) {
    const { size, mass, links } = springs;
    const meanMass = sum(mass) / size;
    const meanWeight = sum(links.map((link) => link.weight)) / links.length;
    this.nodes = new Float32Array(STRIDE * size);
    this.edges = new Float32Array(3 * links.length);
    for (let body = 0; body < size; body++) {
      this.nodes[STRIDE * body] = start[2 * body];
      this.nodes[STRIDE * body + 1] = start[2 * body + 1];
      this.nodes[STRIDE * body + MASS] = mass[body] / meanMass;
      this.nodes[STRIDE * body + CONVERGENCE] = 1;
      this.nodes[STRIDE * body + FIXED] = Number(fixed?.[body] ?? false);
    }
    for (const [at, { one, other, weight }] of links.entries()) {
      this.edges.set([STRIDE * one, STRIDE * other, weight / meanWeight], 3 * at);
    }
    // At rest, the sum of weight * length^2 over springs is that of the repulsion over pairs.
    this.repulsion = (2 * LENGTH ** 2 * links.length) / (size * Math.max(1, size - 1));
  }

  step(): void {
    if (!this.fixed && this.steps % 5 === 0) this.rescale();
    const settings = {
      scalingRatio: this.repulsion,
      gravity: 0,
      strongGravityMode: false,
      linLogMode: false,
      outboundAttractionDistribution: false,
      adjustSizes: false,
      edgeWeightInfluence: 1,
      slowDown: 3,
      barnesHutOptimize: this.springs.size > 400,
      barnesHutTheta: 1.1,
    };
    iterate(settings, this.nodes, this.edges);
    this.steps++;
  }

  points(): Points {
    const points = new Float32Array(2 * this.springs.size);
    return points.map((_, at) => this.nodes[STRIDE * (at >> 1) + (at & 1)]);
  }

  /** Jumps to the size at which the forces balance, which iterations reach only slowly. */
  private rescale(): void {
    const { nodes, edges } = this;
    let energy = 0;
    for (let at = 0; at < edges.length; at += 3) {
      const x = nodes[edges[at]] - nodes[edges[at + 1]];
      const y = nodes[edges[at] + 1] - nodes[edges[at + 1] + 1];
      energy += edges[at + 2] * (x * x + y * y);
    }
    if (!energy) return;
    const scale = LENGTH / Math.sqrt(energy / (edges.length / 3));
    for (let at = 0; at < nodes.length; at += STRIDE) {
      nodes[at] *= scale;
      nodes[at + 1] *= scale;
    }
  }
}

/** A count that depends on the size alone, so that a slow machine ends where a fast one does. */
export function iterationsFor(size: number, work = 1_000_000): number {
  return Math.round(Math.min(400, Math.max(24, work / size)));
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
