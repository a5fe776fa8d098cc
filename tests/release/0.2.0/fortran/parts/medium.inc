call set_grid(job, [real_view(x), real_view(origin), real_view(length), real_view(interfaces)], &
              [view_real64(x64), view_real64(origin64), view_real64(length64), view_real64(interfaces64)])
n = job%problem%nodes
cuts = job%problem%max_interfaces
if (.not. (present(interfaces) .or. present(interfaces64)) .and. (present(ratio) .or. present(resistance))) &
  call refuse(job%report, "a ratio or a resistance is given, but there are no interfaces")
if (present(geometry)) job%problem%geometry = geometry
job%problem%gamma = material(job, "gamma", view(gamma), gamma_per_layer)
job%problem%f = material(job, "f", view(f), f_per_layer)
job%problem%sigma = material(job, "sigma", view(sigma), sigma_per_layer)
job%problem%resistance = along(job, "resistance", view(resistance), cuts)
job%problem%ratio = along(job, "ratio", view(ratio), cuts)
job%problem%velocity = each_line(job, "velocity", view(velocity))
