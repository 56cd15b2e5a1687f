# The decoder for a real headset, on a Linux host. LSL finds streams by multicast, which needs the
# host's own network. The predictions stay on the host's loopback. See docs/service.md.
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
    command:
      - serve
      - --model=${MODEL:-user.bcimodel}
      - --stream=${STREAM:?Set STREAM to the name of this user's EEG stream}
      - --bind=tcp://127.0.0.1:5555
    # A running service knows its own headset again. A new one could take another person's of the same name.
    restart: "no"
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
