import { booleanLabels, graph, newDashboard, RED_IF_ANY, stat, TO_SITE, table } from "./panels.ts";
import { merged, orZero, perSecond } from "./queries.ts";

const STAGES = ["received", "decoded", "analysed", "recorded", "dropped"];
const EACH_PROCESS = "{{service}} {{instance}}";

const frames = (stage: string): string => perSecond(`vigia_frames_${stage}_total`);
const diskUsed = `1 - ${merged("vigia_storage_free_bytes")} / ${merged("vigia_storage_size_bytes")}`;

export const pipeline = newDashboard("pipeline", "pipeline health")
  .withPanel(
    stat("Centre", 'min(up{job="vigia"})', ["red", [1, "green"]]).mappings(
      booleanLabels("A service is down", "All up"),
    ),
  )
  .withPanel(stat("Destinations failing", orZero(`sum(1 - ${merged("vigia_destination_up")})`), RED_IF_ANY))
  .withPanel(stat("Changes waiting", orZero(`sum(${merged("vigia_destination_backlog")})`), ["green", [100, "orange"]]))
  .withPanel(stat("Frames analysed a second", `sum(${frames("analysed")})`))
  .withPanel(
    stat("Frames dropped", `sum(${frames("dropped")}) / sum(${frames("received")})`, ["green", [0.05, "orange"]]).unit(
      "percentunit",
    ),
  )
  .withPanel(stat("Centre's disk free", 'min(vigia_archive_bytes{of="free"})').unit("bytes"))
  .withPanel(
    graph("Frames a second, by stage", "short", Object.fromEntries(STAGES.map((it) => [it, `sum(${frames(it)})`]))),
  )
  .withPanel(graph("Destinations' backlog", "short", { "{{destination}}": merged("vigia_destination_backlog") }))
  .withPanel(table("Cameras that drop most", "frames a second", `topk(20, ${frames("dropped")})`).dataLinks([TO_SITE]))
  .withPanel(table("Fullest disks", "used", `topk(20, ${diskUsed})`).unit("percentunit").dataLinks([TO_SITE]))
  .withPanel(
    graph("CPU, of one core", "percentunit", {
      [EACH_PROCESS]: 'rate(process_cpu_seconds_total{job="vigia"}[$__rate_interval])',
    }),
  )
  .withPanel(graph("Memory", "bytes", { [EACH_PROCESS]: 'process_resident_memory_bytes{job="vigia"}' }));
