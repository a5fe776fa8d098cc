if (.not. (present(interfaces) .or. present(interfaces64)) .and. (present(jump) .or. present(flux_jump))) &
  call refuse(job%report, "a jump is given, but there are no interfaces")
job%problem%jump = along(job, "jump", view(jump), cuts)
job%problem%flux_jump = along(job, "flux_jump", view(flux_jump), cuts)
