import * as common from "@grafana/grafana-foundation-sdk/common";
import {
  PanelBuilder as MapBuilder,
  MapViewConfigBuilder,
  TooltipMode,
  TooltipOptionsBuilder,
} from "@grafana/grafana-foundation-sdk/geomap";
import { DATASOURCE, graph, newDashboard, RED_IF_ANY, rows, stat, TO_SITE, table, thresholds } from "./panels.ts";
import { increaseOf, merged, orZero } from "./queries.ts";

const open = (filter = ""): string => merged(`vigia_alarms_open${filter}`);
const online = merged("vigia_site_online");

const siteState = [
  `3 * sgn(sum by (site) (${open('{kind=~"intrusion|door"}')}))`,
  `2 + sum by (site) (${online} == 0)`,
  `sgn(sum by (site) (${open()}))`,
  `0 * sum by (site) (${online})`,
].join(" or ");

const markers = new common.MapLayerOptionsBuilder()
  .type("markers")
  .name("Sites")
  .location(
    new common.FrameGeometrySourceBuilder()
      .mode(common.FrameGeometrySourceMode.Coords)
      .latitude("latitude")
      .longitude("longitude"),
  )
  .config({
    showLegend: false,
    style: { color: { field: "Value" }, size: { field: "Value", min: 5, max: 12 }, opacity: 0.9 },
  })
  .tooltip(true);

const map = new MapBuilder()
  .title("Sites")
  .description("From small and green to large and red: quiet, an open alarm, offline, an intrusion or a door.")
  .datasource(DATASOURCE)
  .withTarget(rows(`${merged('vigia_site_info{latitude!=""}')} * on (site) group_left () (${siteState})`))
  .withTransformation({
    id: "convertFieldType",
    options: {
      conversions: ["latitude", "longitude"].map((targetField) => ({ targetField, destinationType: "number" })),
    },
  })
  .layers([markers])
  .tooltip(new TooltipOptionsBuilder().mode(TooltipMode.Details))
  .view(new MapViewConfigBuilder().id("fit").padding(10))
  .thresholds(thresholds(["green", [1, "yellow"], [2, "purple"], [3, "red"]]))
  .min(0)
  .max(3)
  .dataLinks([TO_SITE])
  .span(12)
  .height(12);

const acknowledged = (part: string): string => `sum(${increaseOf(`vigia_alarm_acknowledge_seconds_${part}`, "1d")})`;

export const overview = newDashboard("overview", "NOC overview")
  .withPanel(stat("Open intrusions and doors", orZero(`sum(${open('{kind=~"intrusion|door"}')})`), RED_IF_ANY))
  .withPanel(stat("Unacknowledged", orZero(`sum(${merged("vigia_alarms_unacknowledged")})`), RED_IF_ANY))
  .withPanel(stat("Sites offline", `sum(1 - ${online})`, RED_IF_ANY))
  .withPanel(stat("Cameras offline", `sum(1 - ${merged("vigia_camera_online")})`, ["green", [1, "orange"]]))
  .withPanel(stat("Sites online", `sum(${online})`))
  .withPanel(stat("Mean time to acknowledge, 24 h", `${acknowledged("sum")} / ${acknowledged("count")}`).unit("s"))
  .withPanel(map)
  .withPanel(
    table("Open alarms", "alarms", `sum by (site, kind, severity) (${open()})`).dataLinks([TO_SITE]).height(12),
  )
  .withPanel(graph("Open alarms by kind", "short", { "{{kind}}": `sum by (kind) (${open()})` }))
  .withPanel(graph("Open alarms by severity", "short", { "{{severity}}": `sum by (severity) (${open()})` }))
  .withPanel(
    table("Busiest sites, 24 h", "alarms", `topk(20, sum by (site) (${increaseOf("vigia_alarms_raised_total", "1d")}))`)
      .decimals(0)
      .dataLinks([TO_SITE]),
  )
  .withPanel(
    table("Most false alarms, 24 h", "alarms", `topk(20, ${increaseOf("vigia_alarms_false_total", "1d")})`)
      .decimals(0)
      .dataLinks([TO_SITE]),
  );
