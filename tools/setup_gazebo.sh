#!/usr/bin/env bash
# Put Gazebo Classic 11 in a folder of its own, and build our plug-in there. Needs root.
# Debian 11 is the last release that has it. DEBIAN_MIRROR overrides the machine's mirror.
set -euo pipefail
root=$1
plugin=$(dirname "$0")/../src/uav_relay_gazebo/classic/drone_link.cc

if [ "$(id -u)" != 0 ]; then
  echo "Gazebo Classic is set up with debootstrap and chroot, which need root." >&2
  exit 1
fi

if [ ! -e "$root/.complete" ]; then
  if ! command -v debootstrap >/dev/null || ! command -v ip >/dev/null; then
    apt-get update -qq
    apt-get install -y -qq debootstrap iproute2
  fi
  # shellcheck disable=SC2016
  mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk -v release="$(. /etc/os-release && echo "$VERSION_CODENAME")" \
      '$1 == release && !found { print $2; found = 1 }')}
  if [ -z "$mirror" ]; then
    echo "This machine's apt sources name no Debian mirror: set DEBIAN_MIRROR." >&2
    exit 1
  fi
  draft=$root.partial
  rm -rf --one-file-system "$draft"
  mkdir -p "$draft/etc/dpkg/dpkg.cfg.d"
  echo force-unsafe-io >"$draft/etc/dpkg/dpkg.cfg.d/fast"
  # Newer releases move Debian 11's signing keys to the second file.
  cat /usr/share/keyrings/debian-archive-{keyring,removed-keys}.gpg >"$draft/keys.gpg"
  # Its own mount namespace, so that an interruption leaves nothing mounted.
  unshare --mount debootstrap --variant=minbase --keyring="$draft/keys.gpg" \
    bullseye "$draft" "${mirror%/}" >/dev/null
  # This machine's apt downloads, with its proxy settings; the folder's own installs offline.
  packages=(-y -qq --no-install-recommends gazebo gazebo-plugin-base libgazebo-dev g++ pkg-config)
  outside=(apt-get -o Dir="$draft" -o Dir::State::status="$draft/var/lib/dpkg/status"
    -o APT::Sandbox::User=root -o Acquire::Retries=3)
  "${outside[@]}" update -qq
  "${outside[@]}" install --download-only "${packages[@]}"
  printf '#!/bin/sh\nexit 101\n' >"$draft/usr/sbin/policy-rc.d"  # start no services
  chmod +x "$draft/usr/sbin/policy-rc.d"
  DEBIAN_FRONTEND=noninteractive chroot "$draft" apt-get install --no-download "${packages[@]}" \
    >"$draft/install.log" 2>&1 || { tail -20 "$draft/install.log" >&2; exit 1; }
  rm -f "$draft"/var/cache/apt/archives/*.deb
  touch "$draft/.complete"
  mv -T "$draft" "$root"
fi

if ! cmp -s "$plugin" "$root/opt/drone_link.built"; then
  cp "$plugin" "$root/opt/drone_link.cc"
  chroot "$root" sh -c 'g++ -std=c++17 -O1 -shared -fPIC /opt/drone_link.cc \
    -o /usr/lib/libuav_relay_drone_link.so $(pkg-config --cflags --libs gazebo)'
  cp "$plugin" "$root/opt/drone_link.built"
fi
