"""GStreamer's RTSP server on loopback, behind Digest. Usage: USER PASSWORD [NAME=CLIP.mp4]... Prints its port.

A clip is served once to each viewer, at /NAME, which begins with its codec: h264 or h265.
"""
import sys

import gi

gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

RED = "videotestsrc is-live=true pattern=red ! video/x-raw,format=I420,width=320,height=240,framerate=10/1"
H264 = f"{RED} ! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=5 option-string=slices=3 ! rtph264pay"
STREAMS = {
    "/h264": f"{H264} name=pay0",
    "/sound": f"audiotestsrc is-live=true ! alawenc ! rtppcmapay name=pay0 {H264} name=pay1 aggregate-mode=max-stap",
    "/jpeg": f"{RED} ! jpegenc ! rtpjpegpay name=pay0",
}
for name, path in (argument.split("=") for argument in sys.argv[3:]):
    payloader = "rtpmp4vpay" if name == "mpeg4" else f"rtp{name[:4]}pay"
    STREAMS[f"/{name}"] = f"filesrc location={path} ! qtdemux ! {payloader} name=pay0"

Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")

token = GstRtspServer.RTSPToken()
token.set_string("media.factory.role", "viewer")
auth = GstRtspServer.RTSPAuth()
auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
auth.add_digest(sys.argv[1], sys.argv[2], token)
server.set_auth(auth)

role, _ = Gst.Structure.from_string("viewer, media.factory.access=true, media.factory.construct=true")
for path, pipeline in STREAMS.items():
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f"( {pipeline} )")
    factory.add_role_from_structure(role)
    server.get_mount_points().add_factory(path, factory)

server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
