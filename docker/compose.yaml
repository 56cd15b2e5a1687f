# A simulated amplifier, the decoder and a listener. All three share one network namespace and
# talk over its loopback, so nothing is reachable from outside. See docs/service.md.
name: bci-online

x-common: &common
  image: bci-online
  pull_policy: never
  environment:
    LSLAPICFG: /etc/bci-online/loopback.cfg
  volumes:
    - models:/models
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  calibrate:
    <<: *common
    build:
      context: ..
      dockerfile: docker/Dockerfile
    network_mode: none
    entrypoint: ["sh", "-c"]
    command:
      - >-
        test -f user.bcimodel || { bci-online simulate --out /tmp/run.xdf --overwrite
        && bci-online calibrate /tmp/run.xdf --out user.bcimodel; }
    healthcheck:
      disable: true

  amplifier:
    <<: *common
    network_mode: none
    # To replay a recording from the volume instead: ["replay", "run.edf", "--loop"]
    command: ["simulate", "--session", "1"]
    healthcheck:
      disable: true
    depends_on:
      calibrate:
        condition: service_completed_successfully

  decoder:
    <<: *common
    network_mode: service:amplifier
    command: ["serve", "--model", "user.bcimodel"]
    restart: unless-stopped

  listener:
    <<: *common
    network_mode: service:amplifier
    command: ["listen"]
    healthcheck:
      disable: true
    depends_on:
      decoder:
        condition: service_healthy

volumes:
  models:
