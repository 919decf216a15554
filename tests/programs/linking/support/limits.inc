$define Limit 12

procedure included()
   return &file || ":" || &line
end
