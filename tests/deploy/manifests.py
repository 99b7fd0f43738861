"""Render the overlays, and find what Kubernetes would reject or what would never connect."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"
PROGRAMS = Path(sys.executable).parent
PROBES = ("startupProbe", "livenessProbe", "readinessProbe")
# A host's name and its port, as in a URL.
NAMED_ADDRESS = re.compile(r"(?<![\w.-])(?!localhost)([a-z][a-z-]*):(\d+)\b")


@cache
def _rendered_text(overlay):
    command = [PROGRAMS / "kubectl", "kustomize", DEPLOY / "kubernetes/overlays" / overlay]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def rendered(overlay):
    return list(yaml.safe_load_all(_rendered_text(overlay)))


def of_kind(documents, *kinds):
    return {each["metadata"]["name"]: each for each in documents if each["kind"] in kinds}


def workloads(documents):
    return of_kind(documents, "Deployment", "StatefulSet")


def pod_of(workload):
    return workload["spec"]["template"]["spec"]


def containers_of(workload):
    return [*pod_of(workload).get("initContainers", ()), *pod_of(workload)["containers"]]


def selected(documents, labels):
    return [
        each
        for each in workloads(documents).values()
        if labels.items() <= each["spec"]["template"]["metadata"]["labels"].items()
    ]


def port_number(container, port):
    """Of a port that is given by name or number; None if the container has none such."""
    ports = container.get("ports", ())
    return next(
        (each["containerPort"] for each in ports if port in (each["name"], each["containerPort"])), None
    )


def schema_problems(documents, folder):
    """The validator only warns of a kind that it does not know."""
    (file := folder / "rendered.yaml").write_text(yaml.safe_dump_all(documents))
    done = subprocess.run(
        [PROGRAMS / "kubernetes-validate", "--strict", file], capture_output=True, text=True
    )
    lines = (done.stdout + done.stderr).splitlines()
    problems = [line for line in lines if line.startswith(("WARN", "ERROR"))]
    assert problems or (done.returncode == 0 and len(lines) == len(documents)), lines
    return problems


def loose_ends(documents):
    """Each selector that matches nothing, and each name or port that leads nowhere."""
    return [*_selector_problems(documents), *_pod_problems(documents), *_address_problems(documents)]


def _selector_problems(documents):
    for name, each in workloads(documents).items():
        if selected(documents, each["spec"]["selector"]["matchLabels"]) != [each]:
            yield f"{name} does not select just its own pods"
        if each["kind"] == "StatefulSet" and each["spec"]["serviceName"] not in of_kind(documents, "Service"):
            yield f"{name} has no Service"
    for name, each in of_kind(documents, "Service").items():
        if len(found := selected(documents, each["spec"]["selector"])) != 1:
            yield f"Service {name} selects {len(found)} workloads"
        elif not all(
            port_number(containers_of(found[0])[-1], p["targetPort"]) for p in each["spec"]["ports"]
        ):
            yield f"Service {name} targets no port"
    for name, each in of_kind(documents, "NetworkPolicy").items():
        if not selected(documents, each["spec"]["podSelector"]["matchLabels"]):
            yield f"NetworkPolicy {name} selects nothing"
    for name, each in of_kind(documents, "HorizontalPodAutoscaler").items():
        target = each["spec"]["scaleTargetRef"]
        found = of_kind(documents, target["kind"]).get(target["name"])
        if not found or "replicas" in found["spec"]:
            yield f"autoscaler {name} has no target, or one whose replicas each apply would reset"


def _pod_problems(documents):
    secret_keys = {
        (name, key)
        for name, each in of_kind(documents, "Secret").items()
        for key in each["metadata"]["annotations"]["seistwin/keys"].split()
    }
    for name, workload in workloads(documents).items():
        volumes = pod_of(workload).get("volumes", ())
        mountable = {each["name"] for each in volumes}
        mountable |= {each["metadata"]["name"] for each in workload["spec"].get("volumeClaimTemplates", ())}
        for claim in filter(None, (each.get("persistentVolumeClaim") for each in volumes)):
            if claim["claimName"] not in of_kind(documents, "PersistentVolumeClaim"):
                yield f"{name} has no claim"
        for container in containers_of(workload):
            if any(each["name"] not in mountable for each in container.get("volumeMounts", ())):
                yield f"{name} mounts no volume"
            for each in container.get("envFrom", ()):
                if each["configMapRef"]["name"] not in of_kind(documents, "ConfigMap"):
                    yield f"{name} has no ConfigMap"
            for each in container.get("env", ()):
                wanted = each.get("valueFrom", {}).get("secretKeyRef")
                if wanted and (wanted["name"], wanted["key"]) not in secret_keys:
                    yield f"{name} has no secret for {each['name']}"
            for probe in (container[each] for each in PROBES if each in container):
                action = probe.get("httpGet") or probe.get("tcpSocket")
                if action and not port_number(container, action["port"]):
                    yield f"{name} probes no port"


def _address_problems(documents):
    services = of_kind(documents, "Service")
    offered = {(name, str(port["port"])) for name, each in services.items() for port in each["spec"]["ports"]}
    texts = [text for each in of_kind(documents, "ConfigMap").values() for text in each["data"].values()]
    for container in (each for workload in workloads(documents).values() for each in containers_of(workload)):
        texts += [*container["command"], *(each.get("value", "") for each in container.get("env", ()))]
    for address in NAMED_ADDRESS.finditer(" ".join(texts)):
        if address.groups() not in offered:
            yield f"no Service is at {address[0]}"
