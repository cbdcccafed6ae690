import type { Exploration } from "../model/exploration";
import { busLabel } from "../model/scene";
import type { Place } from "../model/view";
import { buses, measure } from "./words";

export function describe({ scene, view }: Exploration, place: Place) {
  const [first, second] = place;
  if (place.length === 2) {
    const edge = view.edge(first, second);
    return {
      title: `${busLabel(scene, first)} – ${busLabel(scene, second)}`,
      kind: edge?.meta ? "Meta-edge" : "Line",
      holds: edge?.held ? buses(edge.held) : "",
    };
  }
  const kv = scene.buses.kv[first];
  const holds = [kv > 0 && measure(kv, "kV"), view.held[first] > 1 && buses(view.held[first])];
  return {
    title: busTitle({ scene }, first),
    kind: view.held[first] > 1 ? "Super node" : "Bus",
    holds: holds.filter(Boolean).join(" · "),
  };
}

export function busTitle({ scene }: Pick<Exploration, "scene">, bus: number): string {
  const [id, label] = [scene.buses.id[bus], busLabel(scene, bus)];
  return label === id ? `Bus ${id}` : `${label} (${id})`;
}

/** Where something is drawn, as the end of a sentence. */
export function whereabouts({ scene }: Exploration, home: Place): string {
  const [first, second] = home.map((bus) => scene.buses.id[bus]);
  if (!home.length) return "outside the reduced network";
  return home.length === 1 ? `in node ${first}` : `in edge ${first} – ${second}`;
}
