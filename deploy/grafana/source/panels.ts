// The few kinds of panel that the dashboards are made of.
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as dashboard from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder, PromQueryFormat } from "@grafana/grafana-foundation-sdk/prometheus";
import { PanelBuilder as StatBuilder } from "@grafana/grafana-foundation-sdk/stat";
import { PanelBuilder as TableBuilder } from "@grafana/grafana-foundation-sdk/table";
import { PanelBuilder as SeriesBuilder } from "@grafana/grafana-foundation-sdk/timeseries";

export const DATASOURCE = { type: "prometheus", uid: "prometheus" };

export const TO_SITE = new dashboard.DashboardLinkBuilder("Open this site")
  .type(dashboard.DashboardLinkType.Link)
  .url(`/d/vigia-site?var-site=\${__data.fields.site}`);

/** Colours, each from its value up; the first is for anything lower than the second's. */
export type Colours = [string, ...[from: number, colour: string][]];

export const RED_IF_ANY: Colours = ["green", [1, "red"]];

export function newDashboard(name: string, title: string): dashboard.DashboardBuilder {
  const others = new dashboard.DashboardLinkBuilder("Vigia").type(dashboard.DashboardLinkType.Dashboards);
  return new dashboard.DashboardBuilder(`Vigia: ${title}`)
    .uid(`vigia-${name}`)
    .tags(["vigia"])
    .link(others.tags(["vigia"]).keepTime(true))
    .time({ from: "now-6h", to: "now" })
    .refresh("30s")
    .tooltip(dashboard.DashboardCursorSync.Crosshair);
}

export function thresholds([lowest, ...steps]: Colours): dashboard.ThresholdsConfigBuilder {
  return new dashboard.ThresholdsConfigBuilder()
    .mode(dashboard.ThresholdsMode.Absolute)
    .steps([{ value: null, color: lowest }, ...steps.map(([value, color]) => ({ value, color }))]);
}

export function rows(expr: string): DataqueryBuilder {
  return new DataqueryBuilder().refId("A").expr(expr).instant().format(PromQueryFormat.Table);
}

export function stat(title: string, expr: string, colours: Colours = ["text"]): StatBuilder {
  return new StatBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(new DataqueryBuilder().refId("A").expr(expr).instant())
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]))
    .graphMode(common.BigValueGraphMode.None)
    .thresholds(thresholds(colours))
    .noValue("Unknown")
    .span(4)
    .height(4);
}

export function booleanLabels(zero: string, one: string): dashboard.ValueMapping[] {
  return [{ type: dashboard.MappingType.ValueToText, options: { 0: { text: zero }, 1: { text: one } } }];
}

/** `queries` maps each legend to its query. */
export function graph(title: string, unit: string, queries: Record<string, string>): SeriesBuilder {
  const targets = Object.entries(queries).map(([legend, expr], index) =>
    new DataqueryBuilder()
      .refId(String.fromCharCode(65 + index))
      .expr(expr)
      .legendFormat(legend)
      .range(),
  );
  return new SeriesBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .targets(targets)
    .unit(unit)
    .axisSoftMin(0)
    .legend(new common.VizLegendOptionsBuilder().showLegend(true))
    .span(12)
    .height(8);
}

/** A column for each label, and the value under `heading`, highest first. */
export function table(title: string, heading: string, expr: string): TableBuilder {
  return new TableBuilder()
    .title(title)
    .datasource(DATASOURCE)
    .withTarget(rows(expr))
    .withTransformation({
      id: "organize",
      options: { excludeByName: { Time: true }, renameByName: { Value: heading } },
    })
    .withTransformation({ id: "sortBy", options: { sort: [{ field: heading, desc: true }] } })
    .span(12)
    .height(8);
}
