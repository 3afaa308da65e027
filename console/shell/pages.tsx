import type { ReactNode } from "react";
import { Redirect, Route, Switch } from "wouter";
import { AdminPage } from "../admin/admin-page.tsx";
import { AlarmPage } from "../alarms/alarm-page.tsx";
import { AlarmsPage } from "../alarms/alarms-page.tsx";
import { CameraPage } from "../camera/camera-page.tsx";
import { DisplayPage } from "../display/display-page.tsx";
import { FleetPage } from "../fleet/fleet-page.tsx";
import { SitePage } from "../site/site-page.tsx";
import { WithSite } from "../site/with-site.tsx";
import { NotFound } from "../ui/not-found.tsx";

export function Pages(): ReactNode {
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
