# The decoder for a real headset, on a Linux host. LSL finds streams by multicast, which needs the
# host's own network. The predictions stay on the host's loopback. See docs/docker.md.
name: bci-online-headset

services:
  decoder:
    image: bci-online
    build:
      context: ..
      dockerfile: docker/Dockerfile
    network_mode: host
    volumes:
      - ../models:/models:ro
    command: ["serve", "--model", "${MODEL:-user.bcimodel}", "--bind", "tcp://127.0.0.1:5555"]
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
