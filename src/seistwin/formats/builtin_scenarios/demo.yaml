description: A busy hour at 50 stations and the arrays ASAR, ARCES and MKAR, to look at on the dashboard

seed: 0                         # the same seed gives the same samples
start: 2024-03-14T00:20:00Z     # `serve` processes the 40 minutes before it first
duration: 1h

network: global
stations: 50
extra_arrays: [ASAR, ARCES, MKAR]

seismicity:
  rate_per_hour: 36
  min_magnitude: 3
  max_magnitude: 5
  shares: {earthquake: 14, volcanic_eruption: 2, mine_blast: 3, asteroid_impact: 1}

events:
  # Its P has reached all three arrays by the start.
  - {type: earthquake, time: 2024-03-14T00:02:00Z, latitude: 24.2, longitude: 122.3, depth_km: 35,
     magnitude: 6.1, strike: 285, dip: 25, rake: 120}
  # Its waves are on their way.
  - {type: nuclear_test, time: 2024-03-14T00:14:30Z, latitude: 49.93, longitude: 78.85, depth_km: 0.6,
     magnitude: 5.2, magnitude_type: mb}
  - {type: earthquake, time: 2024-03-14T00:22:00Z, latitude: -21.0, longitude: -178.6, depth_km: 560,
     magnitude: 5.8}

faults:
  - {type: outage, channels: "IU.KIP", start: 2024-03-14T00:05:00Z, duration: 25m}
  - {type: latency, channels: "GT.BGCA", start: 2024-03-13T23:50:00Z, duration: 2h, latency: 330s}
  # One late clock bends MKAR's FKs of the first event's P, until an analyst leaves that element out.
  - {type: clock_offset, channels: "IM.MK05", start: 2024-03-14T00:08:00Z, duration: 150s, offset_s: 0.15}
