job%problem%left = set_end(job, "left", view(left), view(left_h), view(left_flux))
job%problem%right = set_end(job, "right", view(right), view(right_h), view(right_flux))
call set_range(job, view_integer(first), view_integer(last))
