# From the project's root: docker build -f docker/Dockerfile -t bci-online .
FROM python:3.12-slim-bookworm AS build
COPY pyproject.toml README.md LICENSE /src/
COPY bci_online /src/bci_online
# MNE brings Matplotlib, for plots that the product never draws.
RUN python -m venv /opt/bci \
    && /opt/bci/bin/pip install --no-cache-dir /src \
    && /opt/bci/bin/pip uninstall --yes matplotlib fonttools contourpy kiwisolver setuptools pip \
    && find /opt/bci -type d -name tests -prune -exec rm -r {} +
RUN /opt/bci/bin/python -c "import pylsl" 2>/dev/null || { \
    echo "pylsl has no liblsl for $(uname -m). Build with --platform linux/amd64, or see docs/service.md." >&2; exit 1; }

FROM python:3.12-slim-bookworm
COPY --from=build /opt/bci /opt/bci
COPY bci_online/lsl/loopback.cfg /etc/bci-online/loopback.cfg
RUN useradd --create-home --uid 10001 bci && install -d -o bci /models
ENV PATH=/opt/bci/bin:$PATH PYTHONUNBUFFERED=1
USER bci
WORKDIR /models
HEALTHCHECK --interval=10s --timeout=8s --start-period=20s CMD ["bci-online", "health"]
ENTRYPOINT ["bci-online"]
CMD ["serve", "--model", "/models/user.bcimodel"]
