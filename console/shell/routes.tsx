import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Redirect, Route, Switch } from "wouter";
import { AdminPage } from "../admin/admin-page.tsx";
import { AlarmPage } from "../alarms/alarm-page.tsx";
import { AlarmsPage } from "../alarms/alarms-page.tsx";
import { api, dataOf } from "../api/client.ts";
import type { Site } from "../api/types.ts";
import { CameraPage } from "../camera/camera-page.tsx";
import { DisplayPage } from "../display/display-page.tsx";
import { connection, useSite } from "../feed/state.ts";
import { FleetPage } from "../fleet/fleet-page.tsx";
import { SitePage } from "../site/site-page.tsx";
import { NotFound } from "../ui/page.tsx";
import { Loading } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";

const SITE_POLL_MS = 5000;

/** Events report a site's state at once. Frame rates and storage sizes send no events, so they are polled. */
function WithSite({ id, children }: { id: string; children: (site: Site) => ReactNode }): ReactNode {
  const fromEvents = useSite(id);
  const isLive = useStore(connection).phase === "live";
  const { data: polled } = useQuery({
    queryKey: ["site", id, fromEvents],
    queryFn: ({ signal }) => dataOf(api.GET("/api/v1/sites/{site}", { params: { path: { site: id } }, signal })),
    enabled: fromEvents !== undefined && isLive,
    refetchInterval: SITE_POLL_MS,
    gcTime: 0,
  });
  if (fromEvents) return children(polled ?? fromEvents);
  if (!isLive) return <Loading />;
  return <NotFound title={`There is no site "${id}"`}>Check its id, or ask an admin for access to it.</NotFound>;
}

export function Routes(): ReactNode {
  return (
    <Switch>
      <Route path="/" component={AlarmsPage} />
      <Route path="/alarms">
        <Redirect to={`/${location.search}`} replace />
      </Route>
      <Route path={/^\/alarms\/(?<id>\d{1,15})\/?$/}>{({ id }) => <AlarmPage id={Number(id)} />}</Route>
      <Route path="/sites" component={FleetPage} />
      <Route path="/sites/:id">{({ id }) => <WithSite id={id}>{(site) => <SitePage site={site} />}</WithSite>}</Route>
      <Route path="/sites/:id/cameras/:camera">
        {({ id, camera }) => <WithSite id={id}>{(site) => <CameraPage site={site} id={camera} />}</WithSite>}
      </Route>
      <Route path="/sites/:id/displays/:display">
        {({ id, display }) => <WithSite id={id}>{(site) => <DisplayPage site={site} id={display} />}</WithSite>}
      </Route>
      <Route path="/admin/:tab?">{({ tab = "users" }) => <AdminPage tab={tab} />}</Route>
      <Route>
        <NotFound title="No such page">Check the address.</NotFound>
      </Route>
    </Switch>
  );
}
