import { QueryVariableBuilder, VariableRefresh, VariableSort } from "@grafana/grafana-foundation-sdk/dashboard";
import { booleanLabels, DATASOURCE, graph, newDashboard, RED_IF_ANY, stat, table } from "./panels.ts";
import { increaseOf, merged, orZero, perSecond } from "./queries.ts";

const forSite = (metric: string): string => `${metric}{site="$site"}`;
const value = (metric: string): string => merged(forSite(metric));

const picker = new QueryVariableBuilder("site")
  .label("Site")
  .datasource(DATASOURCE)
  .query("label_values(vigia_site_info, site)")
  .refresh(VariableRefresh.OnDashboardLoad)
  .sort(VariableSort.AlphabeticalAsc);

export const site = newDashboard("site", "one site")
  .withVariable(picker)
  .withPanel(
    stat("Link", value("vigia_site_online"), ["red", [1, "green"]]).mappings(booleanLabels("Offline", "Online")),
  )
  .withPanel(
    stat("Arming", value("vigia_site_armed"), ["orange", [1, "green"]]).mappings(booleanLabels("Not armed", "Armed")),
  )
  .withPanel(stat("Open alarms", orZero(`sum(${value("vigia_alarms_open")})`), RED_IF_ANY))
  .withPanel(stat("Last heard", `time() - ${value("vigia_site_last_seen_timestamp_seconds")}`).unit("s"))
  .withPanel(stat("Clock error", `abs(${value("vigia_site_clock_skew_seconds")})`, ["green", [60, "orange"]]).unit("s"))
  .withPanel(
    stat("Disk free", `${value("vigia_storage_free_bytes")} / ${value("vigia_storage_size_bytes")}`, [
      "red",
      [0.1, "green"],
    ]).unit("percentunit"),
  )
  .withPanel(graph("Open alarms", "short", { "{{kind}}": `sum by (kind) (${value("vigia_alarms_open")})` }))
  .withPanel(
    table(
      "Alarms, 24 h",
      "alarms",
      `sum by (kind) (${increaseOf(forSite("vigia_alarms_raised_total"), "1d")})`,
    ).decimals(0),
  )
  .withPanel(graph("Cameras online", "bool_yes_no", { "{{camera}}": value("vigia_camera_online") }))
  .withPanel(
    graph("Frames analysed a second", "short", { "{{camera}}": perSecond(forSite("vigia_frames_analysed_total")) }),
  )
  .withPanel(
    graph("Frames dropped a second", "short", { "{{camera}}": perSecond(forSite("vigia_frames_dropped_total")) }),
  )
  .withPanel(
    graph("Disk", "bytes", { footage: value("vigia_storage_used_bytes"), free: value("vigia_storage_free_bytes") }),
  )
  .withPanel(
    graph("Readings", "none", {
      "{{input}} {{unit}}": merged('vigia_input_value{site="$site",type="reading"}'),
    }).description("A gap is a time when the reading was unknown."),
  )
  .withPanel(
    graph("Inputs in alarm or unknown, and outputs on", "bool_yes_no", {
      "{{input}} in alarm": value("vigia_input_active"),
      "{{input}} unknown": `1 - ${value("vigia_input_online")} > 0`,
      "{{output}} on": value("vigia_output_on"),
    }),
  );
